#include "host/codec/h264/format/headers.h"

#include <algorithm>
#include <span>

#include "host/codec/h264/format/tables.h"
#include "host/frame/layout.h"

namespace rushes::h264 {
namespace {

constexpr const char* kInterlaced = "it is coded as fields";
constexpr int kIdrUnit = 5;

// Clause 7.3.2.1.1.1, with the fall-back rules of Table 7-2.
template <std::size_t kSize>
std::array<std::uint8_t, kSize> read_list(HeaderBits& bits,
                                          const std::array<std::uint8_t, kSize>& if_absent,
                                          const std::array<std::uint8_t, kSize>& usual) {
  if (!bits.flag()) return if_absent;
  std::array<std::uint8_t, kSize> list{};
  std::uint8_t last = 8;
  std::uint8_t next = 8;
  for (std::size_t i = 0; i < kSize; ++i) {
    if (next != 0) next = static_cast<std::uint8_t>(last + bits.integer(-128, 127));
    if (i == 0 && next == 0) return usual;
    last = list[i] = next == 0 ? last : next;
  }
  return list;
}

constexpr Weights kDefaultWeights{{kDefaultWeights4x4, kDefaultWeights4x4, kDefaultWeights4x4},
                                  kDefaultWeights8x8};

Weights read_weights(HeaderBits& bits, Weights weights, bool with_8x8) {
  for (int plane = 0; plane < kPlanes; ++plane)
    weights.of_4x4[plane] =
        read_list(bits, weights.of_4x4[std::max(plane - 1, 0)], kDefaultWeights4x4);
  // Each intra list has a twin for inter macroblocks.
  for (int plane = 0; plane < kPlanes; ++plane)
    read_list(bits, kDefaultWeights4x4, kDefaultWeights4x4);
  if (with_8x8) {
    weights.of_8x8 = read_list(bits, weights.of_8x8, kDefaultWeights8x8);
    read_list(bits, kDefaultWeights8x8, kDefaultWeights8x8);
  }
  return weights;
}

void read_high_profile_part(HeaderBits& bits, SequenceSet& set) {
  const int chroma_format = bits.natural(3);
  require(chroma_format == 1 || chroma_format == 2, "it is neither 4:2:2 nor 4:2:0");
  set.shape.is_422 = chroma_format == 2;
  set.shape.depth = 8 + bits.natural(6);
  require(8 + bits.natural(6) == set.shape.depth && (set.shape.depth == 8 || set.shape.depth == 10),
          "it has neither 8 nor 10 bits");
  require(!bits.flag(), "it is lossless");
  set.has_weights = bits.flag();
  if (set.has_weights) set.weights = read_weights(bits, kDefaultWeights, true);
}

void read_picture_order(HeaderBits& bits, SequenceSet& set) {
  set.order_type = bits.natural(2);
  if (set.order_type == 0) set.order_bits = 4 + bits.natural(12);
  if (set.order_type != 1) return;
  set.has_order_deltas = !bits.flag();
  bits.skip_number();
  bits.skip_number();
  for (int cycle = bits.natural(255); cycle > 0; --cycle) bits.skip_number();
}

// Clause E.1.2.
void skip_buffering(HeaderBits& bits) {
  const int count = 1 + bits.natural(31);
  bits.bits(8);
  for (int i = 0; i < count; ++i) {
    bits.skip_number();
    bits.skip_number();
    bits.flag();
  }
  bits.bits(20);
}

// Clause E.1.1. Nothing here changes a sample, but libavcodec refuses a set if it is damaged.
void skip_usability(HeaderBits& bits) {
  constexpr int kOwnAspect = 255;
  const auto skip_if_flagged = [&](int count) {
    const bool is_present = bits.flag();
    for (; is_present && count > 0; --count) bits.flag();
    return is_present;
  };
  const int aspect = bits.flag() ? bits.bits(8) : 0;
  require(aspect <= 16 || aspect == kOwnAspect);
  for (int i = aspect == kOwnAspect ? 2 : 0; i > 0; --i) bits.bits(16);
  skip_if_flagged(1);
  if (skip_if_flagged(4)) skip_if_flagged(24);
  for (int i = bits.flag() ? 2 : 0; i > 0; --i) bits.natural(5);
  skip_if_flagged(65);
  bool has_buffering = false;
  for (int i = 0; i < 2; ++i) {
    if (!bits.flag()) continue;
    skip_buffering(bits);
    has_buffering = true;
  }
  bits.bits(has_buffering ? 2 : 1);
  for (int i = skip_if_flagged(1) ? 6 : 0; i > 0; --i) bits.natural(16);
}

void skip_reference_marking(HeaderBits& bits, bool is_idr) {
  if (is_idr) {
    bits.bits(2);
  } else if (bits.flag()) {
    constexpr int kOperands[] = {0, 1, 1, 2, 1, 0, 1};
    while (const int operation = bits.natural(6)) {
      for (int i = 0; i < kOperands[operation]; ++i) bits.skip_number();
    }
  }
}

}  // namespace

SequenceSet read_sequence_set(HeaderBits& bits, int profile, int constraints) {
  SequenceSet set;
  for (auto& list : set.weights.of_4x4) list.fill(16);
  set.weights.of_8x8.fill(16);
  if (profile == 44 || profile == 100 || profile == 110 || profile == 122 || profile == 244) {
    constexpr int kConstraintSet3 = 0x10;
    set.is_high_profile = true;
    set.is_intra_profile = (constraints & kConstraintSet3) != 0;
    read_high_profile_part(bits, set);
  } else {
    require(profile == 66 || profile == 77 || profile == 88, "its profile is not a camera's");
  }
  set.frame_number_bits = 4 + bits.natural(12);
  read_picture_order(bits, set);
  require(bits.natural(16) == 0 || set.is_intra_profile, "it is long-GOP");
  bits.flag();

  set.shape.columns = 1 + bits.natural(kMaxPictureSide / 16 - 1);
  const int map_rows = 1 + bits.natural(kMaxPictureSide / 16 - 1);
  set.may_have_fields = !bits.flag();
  require(!set.may_have_fields || !bits.flag(), kInterlaced);
  const int fields = set.may_have_fields ? 2 : 1;
  set.shape.rows = map_rows * fields;
  set.width = 16 * set.shape.columns;
  set.height = 16 * set.shape.rows;
  require(within_picture_limits(set.width, set.height));
  bits.flag();
  if (bits.flag()) {
    const int left = bits.natural(kMaxPictureSide);
    set.width -= 2 * bits.natural(kMaxPictureSide);
    const int top = bits.natural(kMaxPictureSide);
    set.height -= (set.shape.is_422 ? 1 : 2) * fields * bits.natural(kMaxPictureSide);
    require(left == 0 && top == 0, "it is cropped at the left or the top");
    require(set.width > 0 && set.height > 0);
  }
  if (bits.flag()) skip_usability(bits);
  require(bits.is_whole());
  return set;
}

PictureSet read_picture_set(HeaderBits& bits, std::shared_ptr<const SequenceSet> sequence) {
  PictureSet set{.weights = sequence->weights};
  set.is_cabac = bits.flag();
  set.has_bottom_order = bits.flag();
  require(bits.natural(7) == 0, "it has slice groups");
  // These are for inter prediction.
  bits.natural(31);
  bits.natural(31);
  bits.bits(3);
  const int qp_offset = sequence->shape.qp_offset();
  set.qp = 26 + qp_offset + bits.integer(-26 - qp_offset, 25);
  bits.skip_number();
  set.chroma_qp_offsets.fill(bits.integer(-12, 12));
  set.has_deblocking_controls = bits.flag();
  bits.flag();
  set.has_redundant_count = bits.flag();
  if (bits.has_more()) {
    require(sequence->is_high_profile);
    set.allows_8x8 = bits.flag();
    if (bits.flag())
      set.weights = read_weights(bits, sequence->has_weights ? sequence->weights : kDefaultWeights,
                                 set.allows_8x8);
    set.chroma_qp_offsets[1] = bits.integer(-12, 12);
  }
  require(bits.is_whole());
  set.sequence = std::move(sequence);
  return set;
}

void read_slice_header(HeaderBits& bits, Slice& slice) {
  const PictureSet& picture = *slice.picture;
  const SequenceSet& sequence = *picture.sequence;
  const bool is_idr = (slice.unit[0] & 31) == kIdrUnit;
  const bool is_reference = slice.unit[0] >> 5 != 0;
  require(is_idr || sequence.is_intra_profile || sequence.order_type == 2,
          "its frames may be stored out of order");
  const int frame_number = bits.bits(sequence.frame_number_bits);
  require(!sequence.may_have_fields || !bits.flag(), kInterlaced);
  const int idr_number = is_idr ? bits.natural(65535) : -1;
  const int order = bits.bits(sequence.order_bits);
  slice.frame_identity = {frame_number, idr_number, order, is_reference ? 1 : 0};
  if (sequence.has_order_deltas) bits.skip_number();
  if (picture.has_bottom_order && (sequence.order_type == 0 || sequence.has_order_deltas))
    bits.skip_number();
  require(!picture.has_redundant_count || bits.natural(127) == 0, "it has redundant slices");
  if (is_reference) skip_reference_marking(bits, is_idr);

  slice.qp = picture.qp + bits.integer(-picture.qp, 51 + sequence.shape.qp_offset() - picture.qp);
  if (picture.has_deblocking_controls) {
    slice.deblocking = static_cast<Slice::Deblocking>(bits.natural(2));
    if (slice.deblocking != Slice::Deblocking::Off) {
      slice.alpha_offset = 2 * bits.integer(-6, 6);
      slice.beta_offset = 2 * bits.integer(-6, 6);
    }
  }
  slice.data_bit = picture.is_cabac ? round_up(bits.position(), 8) : bits.position();
}

}  // namespace rushes::h264
