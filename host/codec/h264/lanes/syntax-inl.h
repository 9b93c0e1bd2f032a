// The macroblock layer of clause 7.3.5, for either entropy coder.
#if defined(RUSHES_H264_SYNTAX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_SYNTAX_INL_H
#undef RUSHES_H264_SYNTAX_INL_H
#else
#define RUSHES_H264_SYNTAX_INL_H
#endif

#include "host/codec/h264/format/cabac_tables.h"
#include "host/codec/h264/format/headers.h"
#include "host/codec/h264/lanes/macroblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Makes a border that of a missing macroblock, in the lanes that lack it.
HWY_INLINE void keep_only(Which is_present, Border& border) {
  if (hn::AllTrue(kShort, is_present)) return;
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (Shorts& count : border.counts[plane])
      count = pick(is_present, count, all(Border::kMissingCount));
    border.dc_counts[plane] = pick(is_present, border.dc_counts[plane], all(1));
  }
  for (Shorts& mode : border.modes) mode = pick(is_present, mode, all(Border::kMissingMode));
  border.pattern = pick(is_present, border.pattern, all(15));
  border.is_whole = border.is_whole & is_present;
  border.is_8x8 = border.is_8x8 & is_present;
  border.has_chroma_mode = border.has_chroma_mode & is_present;
}

// Reads one macroblock in each lane: its header, its luma, then its chroma.
template <class Coder>
class MacroblockReader {
 public:
  MacroblockReader(Coder& coder, const Shape& shape, Macroblocks& macroblocks, Border& left,
                   Border& top)
      : coder_(coder), shape_(shape), blocks_(macroblocks), left_(left), top_(top) {}

  void read_header(Which active, Which allows_8x8) {
    const Shorts type = coder_.mb_type(active, left_, top_);
    const Which is_nxn = active & (type == kTypeNxN);
    blocks_.is_pcm = type == kTypePcm;
    const Which is_predicted = except(active, blocks_.is_pcm);
    blocks_.is_16x16 = except(is_predicted, is_nxn);
    if (any(blocks_.is_pcm)) {
      const int samples = 256 + 2 * 8 * shape_.chroma_lines();
      coder_.skip_pcm(blocks_.is_pcm, samples * shape_.depth / 8, blocks_.pcm_bytes);
    }
    blocks_.is_8x8 = coder_.is_8x8(is_nxn & allows_8x8, left_, top_);
    blocks_.is_4x4 = except(is_nxn, blocks_.is_8x8);
    read_modes();
    blocks_.chroma_mode = coder_.chroma_mode(is_predicted, left_, top_);

    // Table 7-11 counts through the modes, then chroma's pattern, then luma's.
    const Which has_luma = type > 12;
    const Shorts rest = type - 1 - only(has_luma, all(12));
    blocks_.whole_mode = rest & 3;
    blocks_.pattern = coder_.pattern(is_nxn, left_, top_) |
                      only(blocks_.is_16x16, hn::ShiftLeft<2>(rest & 12) | only(has_luma, all(15)));
    read_qp(blocks_.is_16x16 | (blocks_.pattern > 0));

    for (Border* border : {&left_, &top_}) {
      border->pattern = pick(blocks_.is_pcm, all(47), blocks_.pattern);
      border->is_whole = except(active, is_nxn);
      border->is_8x8 = blocks_.is_8x8;
      border->has_chroma_mode = blocks_.chroma_mode > 0;
    }
  }

  void read_luma() {
    blocks_.coded = 0;
    Shorts dc_count = all(0);
    if (any(blocks_.is_16x16)) {
      dc_count =
          coder_.block(kLumaDc, blocks_.is_16x16, every_lane(false),
                       Coder::kIsCabac ? left_.dc_counts[0] : left_.counts[0][0],
                       Coder::kIsCabac ? top_.dc_counts[0] : top_.counts[0][0], blocks_.dc[0]);
    }
    left_.dc_counts[0] = top_.dc_counts[0] = with_pcm(dc_count);

    const Which has_ac = blocks_.is_16x16 & has_bit(blocks_.pattern, 0);
    if constexpr (Coder::kIsCabac) coder_.swap_luma_contexts(has_ac, blocks_.is_8x8);
    for (int block = 0; block < 16; ++block) {
      const Which is_coded = has_bit(blocks_.pattern, block / 4);
      Shorts& left = left_.counts[0][block_y(block)];
      Shorts& top = top_.counts[0][block_x(block)];
      if constexpr (Coder::kIsCabac) {
        // To its neighbours, each quarter of a coded 8x8 block has a level.
        const Which is_8x8 = is_coded & blocks_.is_8x8;
        if (block % 4 == 0) coder_.start_quarter(is_8x8, blocks_.blocks + block);
        note_count(
            coder_.luma_block(block % 4, except(is_coded, is_8x8), has_ac, left, top) + is_8x8,
            block, left, top);
      } else {
        read_block(kLuma4x4, is_coded, has_ac, block, left, top);
      }
    }
    if constexpr (Coder::kIsCabac) coder_.swap_luma_contexts(has_ac, blocks_.is_8x8);
  }

  // Cb's blocks start at 0, and Cr's at 8.
  void read_chroma() {
    blocks_.coded = 0;
    const int count = shape_.chroma_lines() / 2;
    for (int plane = 1; plane < kPlanes; ++plane) {
      left_.dc_counts[plane] = top_.dc_counts[plane] =
          with_pcm(coder_.chroma_dc(blocks_.pattern > 15, count, left_.dc_counts[plane],
                                    top_.dc_counts[plane], blocks_.dc[plane - 1]));
    }
    for (int plane = 1; plane < kPlanes; ++plane) {
      for (int block = 0; block < count; ++block) {
        read_block(kChromaAc, blocks_.pattern > 31, every_lane(true), 8 * (plane - 1) + block,
                   left_.counts[plane][block / 2], top_.counts[plane][block % 2]);
      }
    }
  }

  // Returns the lanes that broke a rule of this layer.
  Which failed() const { return failed_; }

 private:
  HWY_INLINE Shorts with_pcm(Shorts count) const { return pick(blocks_.is_pcm, all(16), count); }

  // Clause 8.3.1.1. An 8x8 block gives its mode to all four of its quarters.
  void read_modes() {
    for (int block = 0; block < 16; ++block) {
      Shorts& left = left_.modes[block_y(block)];
      Shorts& top = top_.modes[block_x(block)];
      const Which reading = block % 4 == 0 ? blocks_.is_4x4 | blocks_.is_8x8 : blocks_.is_4x4;
      Shorts mode =
          block % 4 == 0 ? all(kDc) : pick(blocks_.is_8x8, blocks_.modes[block - 1], all(kDc));
      if (any(reading)) {
        const Shorts lower = hn::Min(left, top);
        const Shorts predicted = pick(lower < 0, all(kDc), lower);
        const Shorts other = coder_.other_mode(reading);
        mode = pick(reading, pick(other < 0, predicted, other + 1 - (other < predicted)), mode);
      }
      left = top = blocks_.modes[block] = mode;
    }
  }

  void read_qp(Which which) {
    const int span = 52 + shape_.qp_offset();
    const Shorts code = coder_.qp_delta_code(which, span);
    failed_ = code == span - 1;
    const Shorts size = hn::ShiftRight<1>(code + 1);
    const Shorts qp = blocks_.qp + pick(has_bit(code, 0), size, all(0) - size);
    blocks_.qp = qp + only(qp < 0, all(span)) - only(qp > span - 1, all(span));
  }

  HWY_INLINE void read_block(BlockKind kind, Which which, Which is_ac, int block, Shorts& left,
                             Shorts& top) {
    if (any(which))
      return note_count(coder_.block(kind, which, is_ac, left, top, blocks_.blocks[block]), block,
                        left, top);
    std::fill_n(blocks_.blocks[block], 16, all(0));
    note_count(all(0), block, left, top);
  }

  HWY_INLINE void note_count(Shorts count, int block, Shorts& left, Shorts& top) {
    blocks_.coded |= (any(count > 0) ? 1U : 0U) << block;
    left = top = with_pcm(count);
  }

  Coder& coder_;
  const Shape& shape_;
  Macroblocks& blocks_;
  Border& left_;
  Border& top_;
  Which failed_;
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
