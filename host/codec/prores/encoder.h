#pragma once

#include <functional>
#include <vector>

#include "host/codec/prores/slice_encoder.h"
#include "host/frame/band.h"

namespace rushes::prores {

// Encodes frames on the CPU, a row of macroblocks at a time, while each is still in cache from its
// making. A frame's bytes depend on that frame alone. One per thread.
class Encoder {
 public:
  // `plan` must outlive the encoder.
  explicit Encoder(const EncodingPlan& plan);

  // Samples have kEncoderDepth bits.
  Packet encode(const RowSource& source, BufferPool& pool);
  Packet encode(const Picture& picture, BufferPool& pool) { return encode(rows_of(picture), pool); }

 private:
  using Row = std::span<const SliceCoefficients>;

  void transform_row(const RowSource& source, int row, SliceCoefficients* out);
  // The `turn`th in the order of work: from the sample, or made now.
  Row row_at(const RowSource& source, int turn);
  // Appends the row to the coded bytes, and returns its size. `choose` gives each slice's qscale
  // index.
  std::size_t write_row(int turn, Row slices, float rounding,
                        const std::function<int(const SliceCoefficients&)>& choose);
  // The frame's size, judged from some of the sample's slices.
  double estimate(float rounding, const std::function<int(const SliceCoefficients&)>& choose);

  bool try_without_loss(const RowSource& source);
  void fit_to_target(const RowSource& source);
  Packet assemble(BufferPool& pool) const;

  const EncodingPlan& plan_;
  Picture band_;
  std::vector<int> row_order_;
  // The first rows in that order are transformed ahead, to choose a qscale by; one more is for the
  // row in hand.
  int sample_rows_;
  std::vector<SliceCoefficients> coefficients_;
  std::vector<int> probes_;  // the sample's slices that estimates use

  std::vector<std::uint8_t> coded_;  // rows, in the order of work
  std::size_t coded_size_ = 0;
  std::vector<std::size_t> row_starts_;
  std::vector<std::uint16_t> slice_sizes_;
};

}  // namespace rushes::prores
