#include "host/codec/prores/slice_encoder.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/prores/slice_encoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/prores/entropy_encoder-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::prores::HWY_NAMESPACE {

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

void transform_component(const Plane& band, BlockPattern pattern, int macroblock_x, int blocks,
                         const float* HWY_RESTRICT gains, const BlockTable& order,
                         std::int16_t* HWY_RESTRICT out) {
  const hn::Rebind<std::int16_t, RealTag> narrow;
  const std::ptrdiff_t stride = band.stride_bytes / 2;
  for (int first = 0; first < blocks; first += kLanes) {
    std::ptrdiff_t offsets[kLanes];
    place_blocks(pattern, macroblock_x, first, blocks, 8, stride, offsets);
    Real block[kBlockValues];
    for (int y = 0; y < 8; ++y) {
      Real row[8];
      load_row(band.row<std::uint16_t>(y), offsets, row);
      fdct<8, 1>(row);
      row[0] = row[0] - splat(8 << (kEncoderDepth - 1));
      RUSHES_UNROLL
      for (int u = 0; u < 8; ++u) block[8 * u + y] = row[u];
    }
    for (int u = 0; u < 8; ++u) {
      Real column[8];
      RUSHES_UNROLL
      for (int y = 0; y < 8; ++y) column[y] = block[8 * u + y];
      fdct<8, 1>(column);
      RUSHES_UNROLL
      for (int v = 0; v < 8; ++v) {
        const auto held = hn::DemoteTo(narrow, hn::NearestInt(column[v] * splat(gains[8 * v + u])));
        std::int16_t* to = out + order[8 * v + u] * blocks + first;
        if (HWY_LIKELY(blocks >= kLanes)) {
          hn::StoreU(held, narrow, to);
        } else {
          std::int16_t all[kLanes];
          hn::StoreU(held, narrow, all);
          std::copy_n(all, blocks, to);
        }
      }
    }
  }
  std::fill_n(out + blocks * kBlockValues, SliceCoefficients::kSlack, 0);
}

void transform_slice_simd(const EncodingPlan& plan, const Planes& band, SlicePlace place,
                          SliceCoefficients& out) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    const BlockPattern pattern = pattern_of(plane, plan.header.full_chroma);
    out.blocks[plane] = place.macroblocks * blocks_per_macroblock(pattern);
    transform_component(band[plane], pattern, place.macroblock_x, out.blocks[plane],
                        plan.gains[plane == 0 ? 0 : 1].data(),
                        coding_order(plan.header.pictures() == 2), out.values[plane]);
  }
}

std::size_t write_slice_simd(const SliceCoefficients& slice, int qscale, float rounding,
                             std::uint8_t* out) {
  std::uint8_t* ends[kPlanes + 1] = {out + kSliceHeaderBytes};
  for (int plane = 0; plane < kPlanes; ++plane) {
    ends[plane + 1] =
        write_component(slice.values[plane], slice.blocks[plane], qscale, rounding, ends[plane]);
  }
  write_slice_header(qscale, static_cast<int>(ends[1] - ends[0]),
                     static_cast<int>(ends[2] - ends[1]), out);
  return ends[kPlanes] - out;
}

HWY_INLINE float total(Real lanes) { return hn::GetLane(hn::SumOfLanes(kReal, lanes)); }

bool fits_qscale(const EncodingPlan& plan, const SliceCoefficients& slice, int qscale) {
  const QscaleDetection& test = plan.detection;
  const auto step = static_cast<float>(qscale * kCoefficientUnit);
  const float allowed =
      test.mean_square * static_cast<float>(kBlockValues * (slice.blocks[0] + 2 * slice.blocks[1]));
  Real squares = splat(0);
  Real squares_of_levels = splat(0);
  Real levels = splat(0);
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int blocks = slice.blocks[plane];
    const auto present = hn::FirstN(kReal, blocks);
    for (int position = 0; position < kBlockValues; ++position) {
      for (int first = 0; first < blocks; first += kLanes) {
        const Real value = hn::IfThenElseZero(
            present,
            hn::ConvertTo(kReal, load_widened(slice.values[plane] + position * blocks + first)));
        const Real level = hn::Round(value * splat(1 / step));
        const Real error =
            mul_add(level, splat(-step), value) * splat(plan.units[plane == 0 ? 0 : 1][position]);
        if (!hn::AllFalse(kReal, hn::Abs(error) > splat(test.largest_error))) return false;
        const Real counted = position == 0 ? splat(0) : hn::Min(hn::Abs(level), splat(1));
        squares = mul_add(error, error, squares);
        squares_of_levels = mul_add(error * counted, error, squares_of_levels);
        levels = levels + counted;
      }
      if (position % 8 == 7 && total(squares) > allowed) return false;
    }
  }
  return total(levels) >= QscaleDetection::kMinLevels &&
         total(squares_of_levels) <= test.mean_square_of_levels * total(levels);
}

int detect_qscale_index_simd(const EncodingPlan& plan, const SliceCoefficients& slice) {
  int qscale_index = kQscaleCount - 1;
  while (qscale_index > 0 && !fits_qscale(plan, slice, kQscales[qscale_index])) --qscale_index;
  return qscale_index;
}

}  // namespace rushes::prores::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::prores {

HWY_EXPORT(transform_slice_simd);
HWY_EXPORT(write_slice_simd);
HWY_EXPORT(detect_qscale_index_simd);

void transform_slice(const EncodingPlan& plan, const Planes& band, SlicePlace place,
                     SliceCoefficients& out) {
  HWY_DYNAMIC_DISPATCH(transform_slice_simd)(plan, band, place, out);
}

std::size_t write_slice(const SliceCoefficients& slice, int qscale, float rounding,
                        std::uint8_t* out) {
  return HWY_DYNAMIC_DISPATCH(write_slice_simd)(slice, qscale, rounding, out);
}

int detect_qscale_index(const EncodingPlan& plan, const SliceCoefficients& slice) {
  return HWY_DYNAMIC_DISPATCH(detect_qscale_index_simd)(plan, slice);
}

}  // namespace rushes::prores
#endif
