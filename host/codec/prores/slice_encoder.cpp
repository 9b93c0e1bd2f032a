#include "host/codec/prores/slice_encoder.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/prores/slice_encoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/prores/entropy_encoder-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::prores::HWY_NAMESPACE {

void transform_component(const Plane& band, BlockPattern pattern, int macroblock_x, int blocks,
                         const float* HWY_RESTRICT gains, const BlockTable& order,
                         std::int16_t* HWY_RESTRICT out) {
  const hn::Rebind<std::int16_t, RealTag> narrow;
  const std::ptrdiff_t stride = band.stride_bytes / 2;
  for (int first = 0; first < blocks; first += kLanes) {
    std::ptrdiff_t offsets[kLanes];
    place_blocks(pattern, macroblock_x, first, blocks, 8, stride, offsets);
    transform_blocks(band.row<std::uint16_t>(0), stride, offsets, 1 << (kEncoderDepth - 1),
                     [&](int frequency, Real value) HWY_ATTR {
                       const auto held =
                           hn::DemoteTo(narrow, hn::NearestInt(value * splat(gains[frequency])));
                       std::int16_t* to = out + order[frequency] * blocks + first;
                       if (HWY_LIKELY(blocks >= kLanes)) {
                         hn::StoreU(held, narrow, to);
                       } else {
                         std::int16_t all[kLanes];
                         hn::StoreU(held, narrow, all);
                         std::copy_n(all, blocks, to);
                       }
                     });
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
