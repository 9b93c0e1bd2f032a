#pragma once

#include <optional>
#include <vector>

#include "host/codec/prores/row_decoder.h"

namespace rushes::prores {

// Decodes frames on the CPU, each row of macroblocks when it is first wanted, so that the next
// stage finds it in cache. It takes any bytes that parse_frame has passed. One per thread.
class Decoder {
 public:
  // Starts a frame, at 1, 1/2 or 1/4 of its size. Both must outlive the work on it.
  void start(const ParsedFrame& frame, const Packet& packet, int lowres);

  // Returns planes in which rows `first`, `first + step`, ... `last` are ready.
  const Planes& decode_rows(int first, int step, int last);

  // The same, for a reader that takes each 16 rows of a picture or field once, and no others with
  // them. Only those rows are kept, so the frame never leaves the cache.
  Planes decode_band(int first, int step);

  // The whole picture, padded to macroblocks, with any damaged slices painted over. It is valid
  // until the next start.
  const Picture& decode_all();

  // Among the rows decoded so far.
  int damaged_slices() const;

 private:
  // Rows of the decoded frame, in one or both fields.
  void decode_into(const Planes& planes, int first, int step, int last, std::vector<bool>& done);
  int rows_in(int picture) const;

  const ParsedFrame* frame_ = nullptr;
  const std::uint8_t* bytes_ = nullptr;
  std::optional<Reconstruction> how_;
  RowScratch scratch_;
  std::vector<std::uint8_t> damaged_;  // by slice

  // Each with a flag for every row of slices that it holds.
  Picture whole_;
  std::vector<bool> in_whole_;
  Picture band_;
  std::vector<bool> in_band_;
  int band_top_ = -1;
};

}  // namespace rushes::prores
