// Makes the samples of one macroblock in each lane.
#if defined(RUSHES_H264_RECONSTRUCTION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_RECONSTRUCTION_INL_H
#undef RUSHES_H264_RECONSTRUCTION_INL_H
#else
#define RUSHES_H264_RECONSTRUCTION_INL_H
#endif

#include "host/codec/h264/lanes/bits-inl.h"
#include "host/codec/h264/lanes/residual-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

class Reconstructor {
 public:
  explicit Reconstructor(const Shape& shape)
      : shape_(shape), predictor_(shape.depth), adder_(shape.depth) {}

  void set_picture(int lane, const PictureSet& picture) {
    scales_8x8_.set_weights(lane, picture.weights.of_8x8);
    for (int plane = 0; plane < kPlanes; ++plane)
      scales_[plane].set_weights(lane, picture.weights.of_4x4[plane]);
    for (int i = 0; i < 2; ++i)
      set_lane(chroma_qp_offsets_[i], lane,
               static_cast<std::int16_t>(picture.chroma_qp_offsets[i]));
  }

  Which failed() const { return predictor_.failed() | adder_.failed(); }

  // Each size of block takes a turn, which changes nothing in the lanes of the others.
  void make_luma(const Macroblocks& blocks, const Neighbours& has, Samples samples) {
    if (any(blocks.is_8x8)) make_8x8(blocks, has, samples);
    if (any(blocks.is_4x4 | blocks.is_16x16)) make_4x4(blocks, has, samples);
    copy_pcm(blocks, 0, 16, 16, samples);
  }

  void make_chroma(const Macroblocks& blocks, int plane, const Neighbours& has, Samples samples) {
    const int lines = shape_.chroma_lines();
    const Shorts mode = blocks.chroma_mode;
    predictor_.predict_whole<8>(samples, lines, has,
                                blocks.is_4x4 | blocks.is_8x8 | blocks.is_16x16,
                                pick(has_bit(mode, 0), mode, mode ^ all(2)));
    if (any(blocks.pattern > 15)) {
      Scales<4>& scales = scales_[plane];
      const Shorts qp = chroma_qp(blocks.qp + chroma_qp_offsets_[plane - 1]);
      Wide dc[8];
      (shape_.is_422 ? transform_dc<2, 4> : transform_dc<2, 2>)(blocks.dc[plane - 1], scales, qp,
                                                                dc);
      const unsigned coded = blocks.coded >> (8 * (plane - 1)) & 255U;
      if (coded != 0) scales.set_qp(every_lane(true), qp);
      Shorts residuals[8][16];
      for (int i = 0; i < lines / 2; ++i)
        transform_4x4(blocks, 8 * (plane - 1) + i, scales, dc[i], residuals[i]);
      for (int i = 0; i < lines / 2; ++i)
        add_4x4(blocks, 8 * (plane - 1) + i, residuals[i], samples.from(i % 2 * 4, i / 2 * 4));
    }
    copy_pcm(blocks, 256 + (plane - 1) * 8 * lines, 8, lines, samples);
  }

 private:
  HWY_INLINE Shorts chroma_qp(Shorts index) const {
    static constexpr ByteTable<64> kLowered{kChromaQps};
    const int offset = shape_.qp_offset();
    const Shorts clipped = clamp(index - offset, all(-offset), all(51));
    return pick(clipped < 0, clipped, look_up(kLowered, hn::Max(clipped, all(0)))) + offset;
  }

  // A block with no level but its DC has one residual for all its samples.
  static HWY_INLINE void transform_4x4(const Macroblocks& blocks, int block,
                                       const Scales<4>& scales, const Wide& dc, Shorts* residual) {
    if ((blocks.coded >> block & 1U) != 0)
      return transform<4>(&blocks.blocks[block], scales, dc, residual);
    for (int part = 0; part < kParts; ++part)
      store_residual(dc[part] + hn::Set(kSigned, 32), residual[0], part);
  }
  HWY_INLINE void add_4x4(const Macroblocks& blocks, int block, const Shorts* residual,
                          Samples samples) {
    if ((blocks.coded >> block & 1U) != 0) return adder_.add<4>(residual, samples);
    adder_.add<4, 0>(residual, samples);
  }

  void make_8x8(const Macroblocks& blocks, const Neighbours& has, Samples samples) {
    const Wide no_dc = {};
    if (blocks.coded != 0) scales_8x8_.set_qp(blocks.is_8x8, blocks.qp);
    for (int block = 0; block < 16; block += 4) {
      const Samples own = samples.from(4 * block_x(block), 4 * block_y(block));
      const bool is_coded = (blocks.coded >> block & 15U) != 0;
      Shorts residual[64];
      if (is_coded) transform<8>(&blocks.blocks[block], scales_8x8_, no_dc, residual);
      predictor_.predict_block<8>(own, block_x(block), block_y(block), has, blocks.is_8x8,
                                  blocks.modes[block]);
      if (is_coded) adder_.add<8>(residual, own);
    }
  }

  void make_4x4(const Macroblocks& blocks, const Neighbours& has, Samples samples) {
    Wide dc[16];
    if (any(blocks.is_16x16)) {
      predictor_.predict_whole<16>(samples, 16, has, blocks.is_16x16, blocks.whole_mode);
      transform_dc<4, 4>(blocks.dc[0], scales_[0], blocks.qp, dc);
    } else {
      for (Wide& each : dc) std::fill_n(each, kParts, hn::Zero(kSigned));
    }
    if (blocks.coded != 0) scales_[0].set_qp(blocks.is_4x4 | blocks.is_16x16, blocks.qp);
    const bool has_4x4 = any(blocks.is_4x4);
    for (int block = 0; block < 16; ++block) {
      const int x = block_x(block);
      const int y = block_y(block);
      const Samples own = samples.from(4 * x, 4 * y);
      Shorts residual[16];
      transform_4x4(blocks, block, scales_[0], dc[4 * y + x], residual);
      if (has_4x4) predictor_.predict_block<4>(own, x, y, has, blocks.is_4x4, blocks.modes[block]);
      add_4x4(blocks, block, residual, own);
    }
  }

  // `first` counts samples from the macroblock's start.
  HWY_INLINE void copy_pcm(const Macroblocks& blocks, int first, int width, int height,
                           Samples samples) const {
    for_each_lane(blocks.is_pcm, [&](int lane) HWY_ATTR {
      for (int i = 0; i < width * height; ++i) {
        const std::uint32_t sample =
            bits_at(blocks.pcm_bytes[lane], (first + i) * shape_.depth, shape_.depth);
        set_lane(samples.at(i % width, i / width), lane, static_cast<std::int16_t>(sample));
      }
    });
  }

  Shape shape_;
  Predictor predictor_;
  Adder adder_;
  Scales<8> scales_8x8_;
  Scales<4> scales_[kPlanes];
  Shorts chroma_qp_offsets_[2] = {};
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
