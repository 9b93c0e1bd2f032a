#pragma once

#include "host/codec/h264/format/tables.h"
#include "host/frame/picture.h"
#include "tests/reference/h264/entropy.h"

namespace rushes::h264::reference {

struct Macroblock {
  // It is null until the macroblock has been read.
  const Slice* slice = nullptr;
  int type = kTypeNxN;
  bool is_8x8 = false;
  int chroma_mode = 0;
  int luma_pattern = 0;
  int chroma_pattern = 0;
  int qp_delta = 0;
  int qp = 0;  // QP'Y
  // These go by the row and the column of 4x4 blocks.
  int modes[4][4] = {};
  int counts[kPlanes][4][4] = {};
  bool has_dc[kPlanes] = {};

  bool is_pcm() const { return type == kTypePcm; }
  bool is_16x16() const { return type != kTypeNxN && !is_pcm(); }
};

// A macroblock's levels, in the order of the scan.
struct Residual {
  int dc[kPlanes][16] = {};
  int of_4x4[kPlanes][16][16] = {};
  int of_8x8[4][64] = {};
};

class Frame {
 public:
  explicit Frame(const SequenceSet& sequence);

  // Clause 6.4.12. Returns the macroblock that holds a place near another one's corner, counted in
  // units of which it is `width` by `height`. It is null if that is not available.
  const Macroblock* neighbour(int address, int x, int y, int width = 16, int height = 16) const;

  int width_of(int plane) const { return plane == 0 ? 16 : 8; }
  int height_of(int plane) const { return plane == 0 ? 16 : shape.chroma_lines(); }
  // `x` and `y` are from a macroblock's corner.
  int& sample(int plane, int address, int x, int y);
  int clip(int value) const { return std::clamp(value, 0, (1 << shape.depth) - 1); }
  // Returns QP'C, by clause 8.5.8.
  int chroma_qp(int qp, const Slice& slice, int plane) const;

  Picture cropped();

  Shape shape;
  std::vector<Macroblock> macroblocks;

 private:
  Layout layout_;
  std::vector<int> planes_[kPlanes];
};

// Returns the pictures' layout.
Layout layout_of(const SequenceSet& sequence);

// Clause 7.3.5. It also makes the samples, and may be called again for the same address.
void read_macroblock(Frame& frame, const Slice& slice, int address, Entropy& entropy);
// Clauses 8.3 and 8.5.
void construct_macroblock(Frame& frame, int address, const Residual& residual,
                          const Entropy& entropy);
// Clause 8.7.
void deblock_frame(Frame& frame);

// Throws a Violation if the frame breaks a rule.
Picture decode_frame(const std::vector<Slice>& slices, Coverage* coverage = nullptr);

}  // namespace rushes::h264::reference
