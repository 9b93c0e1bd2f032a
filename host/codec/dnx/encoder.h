#pragma once

#include "host/codec/dnx/slice_encoder.h"
#include "host/codec/frame_codec.h"

namespace rushes::dnx {

// Each band is transformed once, while it is in cache from its making. The unit's slices then share
// two neighbouring quantisers, in the finest mixture that fits.
class Encoder final : public FrameEncoder {
 public:
  explicit Encoder(const VideoFormat& format);

  Packet encode(const RowSource& rows, const Picture& matte, BufferPool& pool) override;

 private:
  struct CodedSlice {
    std::size_t offset = 0;  // in coded_
    std::int64_t bits = 0;
  };

  void transform_row(const RowSource& rows, const UnitHeader& header, int row);
  std::int16_t* dc_of_row(std::vector<std::int16_t>& all, int row) const;
  void take_dc_differences(int row);
  void flatten_dc();

  // A mixture is a number that gives each slice its quantiser. Adding 1 makes one more slice take
  // the next coarser, in an order that scatters them over the picture.
  int estimate_mixture();
  const Quantiser& quantiser_of(int rank, int mixture) const;
  void code_slice(int rank, int mixture);
  void set_slice(int rank, CodedSlice coded);
  // Returns false if not even the coarsest fits.
  bool fit_to_budget();
  void assemble(const UnitHeader& header, std::uint8_t* out) const;

  EncodingPlan plan_;
  const UnitShape& shape_ = plan_.header.shape;
  TransformTables tables_{plan_};
  SymbolTable symbols_{plan_};
  Buffer band_;
  Buffer coefficients_;
  // Each row has room for a multiple of 16 blocks.
  std::vector<std::int16_t> dc_;
  std::vector<std::int16_t> dc_differences_;
  std::vector<Slice> slices_;
  std::vector<int> ranked_;  // the slices, in the scattered order

  std::vector<std::uint8_t> coded_;
  std::size_t coded_size_ = 0;
  std::vector<CodedSlice> coded_slices_;
  std::vector<std::int64_t> row_bits_;
  std::int64_t total_bits_ = 0;  // with the rows' padding
};

}  // namespace rushes::dnx
