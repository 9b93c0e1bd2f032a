// The DCT of an 8x8 block in each lane. Highway includes this once for each target.
#if defined(RUSHES_DCT_BLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_DCT_BLOCKS_INL_H
#undef RUSHES_DCT_BLOCKS_INL_H
#else
#define RUSHES_DCT_BLOCKS_INL_H
#endif

#include <hwy/highway.h>

#include "host/frame/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::simd::HWY_NAMESPACE {

#undef RUSHES_PIXEL
#define RUSHES_PIXEL HWY_INLINE
#include "host/codec/dct/dct-inl.h"

// One row of each of as many blocks as fill the vector.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_block_rows(Tag tag, const std::uint16_t* row,
                                        const std::ptrdiff_t* offsets) {
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    return hn::LoadU(tag, row + offsets[0]);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_block_rows(half, row, offsets + hn::MaxLanes(Tag()) / 16),
                       load_block_rows(half, row, offsets));
  }
}

// One row of every lane's block. Samples are moved in pairs, which halves the shuffles.
HWY_INLINE void load_row(const std::uint16_t* row, const std::ptrdiff_t* offsets, Real* samples) {
  Signed rows[4];
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) {
    rows[i] = hn::BitCast(kSigned, load_block_rows(hn::Repartition<std::uint16_t, RealTag>(), row,
                                                   offsets + i * kLanes / 4));
  }
  const Signed even[] = {hn::ConcatEven(kSigned, rows[1], rows[0]),
                         hn::ConcatEven(kSigned, rows[3], rows[2])};
  const Signed odd[] = {hn::ConcatOdd(kSigned, rows[1], rows[0]),
                        hn::ConcatOdd(kSigned, rows[3], rows[2])};
  const Signed pairs[] = {
      hn::ConcatEven(kSigned, even[1], even[0]), hn::ConcatEven(kSigned, odd[1], odd[0]),
      hn::ConcatOdd(kSigned, even[1], even[0]), hn::ConcatOdd(kSigned, odd[1], odd[0])};
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) {
    samples[2 * i] = hn::ConvertTo(kReal, pairs[i] & hn::Set(kSigned, 0xffff));
    samples[2 * i + 1] = hn::ConvertTo(kReal, hn::ShiftRight<16>(pairs[i]));
  }
}

// Transforms each lane's block, which starts `offsets` samples from `top`, less `middle`. Calls
// take(8 v + u, coefficients) for each frequency, with the scale that dct_scale() completes.
template <class Take>
HWY_INLINE void transform_blocks(const std::uint16_t* top, std::ptrdiff_t stride,
                                 const std::ptrdiff_t* offsets, int middle, Take take) {
  Real block[64];
  for (int y = 0; y < 8; ++y) {
    Real row[8];
    load_row(top + y * stride, offsets, row);
    fdct<8, 1>(row);
    row[0] = row[0] - splat(static_cast<float>(8 * middle));
    RUSHES_UNROLL
    for (int u = 0; u < 8; ++u) block[8 * u + y] = row[u];
  }
  for (int u = 0; u < 8; ++u) {
    Real column[8];
    RUSHES_UNROLL
    for (int y = 0; y < 8; ++y) column[y] = block[8 * u + y];
    fdct<8, 1>(column);
    RUSHES_UNROLL
    for (int v = 0; v < 8; ++v) take(8 * v + u, column[v]);
  }
}

// Rounds one row of every lane's block, and lays the rows end to end in `out`.
template <int kSize>
HWY_INLINE void pack_rows(const Real* samples, Real lowest, Real highest, std::uint32_t* out) {
  Word pairs[kSize / 2];
  RUSHES_UNROLL
  for (int i = 0; i < kSize / 2; ++i) {
    // Adding 2^23 rounds, and leaves the code in the low bits.
    const Word left =
        hn::BitCast(kWord, hn::Min(hn::Max(samples[2 * i], lowest), highest) + splat(0x1p23F));
    const Word right =
        hn::BitCast(kWord, hn::Min(hn::Max(samples[2 * i + 1], lowest), highest) + splat(0x1p23F));
    pairs[i] = hn::OrAnd(hn::ShiftLeft<16>(right), left, hn::Set(kWord, 0xffff));
  }
  if constexpr (kSize == 8)
    hn::StoreInterleaved4(pairs[0], pairs[1], pairs[2], pairs[3], kWord, out);
  if constexpr (kSize == 4) hn::StoreInterleaved2(pairs[0], pairs[1], kWord, out);
  if constexpr (kSize == 2) hn::StoreU(pairs[0], kWord, out);
}

}  // namespace rushes::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
