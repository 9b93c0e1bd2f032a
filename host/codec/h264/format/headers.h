#pragma once

#include <array>
#include <memory>

#include "host/codec/h264/format/units.h"

// Parameter sets and slice headers, as far as intra frames need them. Each reader throws an
// Obstacle for what is damaged, and for what the decoder does not take.
namespace rushes::h264 {

// The coded picture, before cropping.
struct Shape {
  int columns = 0;  // of macroblocks
  int rows = 0;
  int depth = 8;
  // Otherwise it is 4:2:0.
  bool is_422 = false;

  bool operator==(const Shape&) const = default;
  int macroblocks() const { return columns * rows; }
  // QpBdOffset, which the quantisers here all include.
  int qp_offset() const { return 6 * (depth - 8); }
  int chroma_lines() const { return is_422 ? 16 : 8; }
};

// The intra scaling matrices, in the order of the scan.
struct Weights {
  std::array<std::array<std::uint8_t, 16>, 3> of_4x4;  // by plane
  std::array<std::uint8_t, 64> of_8x8;

  bool operator==(const Weights&) const = default;
};

struct SequenceSet {
  Shape shape;
  // These are after cropping.
  int width = 0;
  int height = 0;
  bool is_high_profile = false;
  bool is_intra_profile = false;
  bool may_have_fields = false;
  int frame_number_bits = 0;
  int order_type = 0;
  int order_bits = 0;
  bool has_order_deltas = false;
  bool has_weights = false;
  Weights weights;
};

struct PictureSet {
  std::shared_ptr<const SequenceSet> sequence;
  bool is_cabac = false;
  bool has_bottom_order = false;
  bool has_deblocking_controls = false;
  bool has_redundant_count = false;
  bool allows_8x8 = false;
  int qp = 0;
  std::array<int, 2> chroma_qp_offsets{};
  Weights weights;
};

struct Slice {
  // The values are those of disable_deblocking_filter_idc.
  enum class Deblocking { Everywhere, Off, WithinSlice };

  std::shared_ptr<const PictureSet> picture;
  ByteSpan unit;
  // Its macroblocks are from `first` to before `end`.
  int first = 0;
  int end = 0;
  // All the slices of a frame have the same.
  std::array<int, 4> frame_identity{};
  int qp = 0;
  Deblocking deblocking = Deblocking::Everywhere;
  int alpha_offset = 0;
  int beta_offset = 0;
  // Where its macroblocks start, once the unit is unescaped.
  int data_bit = 0;
};

constexpr int kMaxSequenceSetId = 31;
constexpr int kMaxPictureSetId = 255;

// Each of these starts after the ids that come first in its unit.
SequenceSet read_sequence_set(HeaderBits& bits, int profile, int constraints);
PictureSet read_picture_set(HeaderBits& bits, std::shared_ptr<const SequenceSet> sequence);
void read_slice_header(HeaderBits& bits, Slice& slice);

}  // namespace rushes::h264
