// From a source plane to rows of floats at the output's size. These functions may write up to four
// vectors past the end of a float row. Highway includes this once for each target.
#if defined(RUSHES_CPU_FETCH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_CPU_FETCH_INL_H
#undef RUSHES_CPU_FETCH_INL_H
#else
#define RUSHES_CPU_FETCH_INL_H
#endif

#include <algorithm>
#include <cstring>

#include "host/cpu/band_renderer.h"
#include "host/cpu/real-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

// The source rows that make output row `y` of the picture.
struct SourceRow {
  Plane plane;
  int depth;
  const AxisFilter& filter;
  int y;
};

template <class Sample>
HWY_INLINE Real load_samples(const Sample* from) {
  if constexpr (std::is_same_v<Sample, float>) {
    return load(from);
  } else {
    return hn::ConvertTo(kReal, load_widened(from));
  }
}

// kTaps is 0 where the count is known only at run time.
template <class Sample, int kTaps>
HWY_INLINE void sum_rows(const SourceRow& row, int left, int count, float* HWY_RESTRICT out) {
  const int taps = kTaps > 0 ? kTaps : row.filter.taps;
  const float* HWY_RESTRICT weights = row.filter.weights.data() + std::ptrdiff_t{row.y} * taps;
  const Sample* top = row.plane.row<Sample>(row.filter.first[row.y]) + left;
  const std::ptrdiff_t step =
      row.plane.stride_bytes * row.filter.step / std::ptrdiff_t{sizeof(Sample)};

  int x = 0;
  for (; x + 2 * kLanes <= count; x += 2 * kLanes) {
    Real near = load_samples(top + x);
    Real far = load_samples(top + x + kLanes);
    if constexpr (kTaps != 1) {
      near = near * splat(weights[0]);
      far = far * splat(weights[0]);
      for (int tap = 1; tap < taps; ++tap) {
        near = mul_add(load_samples(top + tap * step + x), splat(weights[tap]), near);
        far = mul_add(load_samples(top + tap * step + x + kLanes), splat(weights[tap]), far);
      }
    }
    store(near, out + x);
    store(far, out + x + kLanes);
  }
  for (; x < count; x += kLanes) {
    Real sum = splat(0);
    for (int tap = 0; tap < taps; ++tap) {
      Sample part[kLanes] = {};
      std::memcpy(part, top + tap * step + x, std::min(kLanes, count - x) * sizeof(Sample));
      sum = mul_add(load_samples(part), splat(weights[tap]), sum);
    }
    store(sum, out + x);
  }
}

// Halving has twelve symmetrical taps, so rows can be added in pairs while they are still integers.
constexpr int kHalvingTaps = 12;

// Returns how many columns it has done, which is whole vectors.
template <class Sample>
HWY_INLINE int sum_row_pairs(const SourceRow& row, int left, int count, float* HWY_RESTRICT out) {
  const float* weights = row.filter.weights.data() + std::ptrdiff_t{row.y} * kHalvingTaps;
  if (row.depth > 15 || !std::equal(weights, weights + kHalvingTaps / 2,
                                    std::reverse_iterator(weights + kHalvingTaps)))
    return 0;
  const Sample* top = row.plane.row<Sample>(row.filter.first[row.y]) + left;
  const std::ptrdiff_t step =
      row.plane.stride_bytes * row.filter.step / std::ptrdiff_t{sizeof(Sample)};
  const hn::Rebind<std::uint16_t, RealTag> shorts;
  const auto load_shorts = [&](const Sample* from) HWY_ATTR {
    if constexpr (sizeof(Sample) == 1) {
      return hn::PromoteTo(shorts, hn::LoadU(hn::Rebind<Sample, RealTag>(), from));
    } else {
      return hn::LoadU(shorts, from);
    }
  };
  Real factors[kHalvingTaps / 2];
  for (int tap = 0; tap < kHalvingTaps / 2; ++tap) factors[tap] = splat(weights[tap]);
  int x = 0;
  for (; x + kLanes <= count; x += kLanes) {
    Real sum = splat(0);
#pragma GCC unroll 6
    for (int tap = 0; tap < kHalvingTaps / 2; ++tap) {
      const auto pair = load_shorts(top + tap * step + x) +
                        load_shorts(top + (kHalvingTaps - 1 - tap) * step + x);
      sum = mul_add(hn::ConvertTo(kReal, hn::PromoteTo(kSigned, pair)), factors[tap], sum);
    }
    store(sum, out + x);
  }
  return x;
}

template <class Sample>
HWY_INLINE void filter_down_as(const SourceRow& row, int left, int count, float* out) {
  if constexpr (std::is_integral_v<Sample>) {
    const int done =
        row.filter.taps == kHalvingTaps ? sum_row_pairs<Sample>(row, left, count, out) : 0;
    if (done > 0) return sum_rows<Sample, 0>(row, left + done, count - done, out + done);
  }
  if (row.filter.taps == 1) return sum_rows<Sample, 1>(row, left, count, out);
  if (row.filter.taps == 2) return sum_rows<Sample, 2>(row, left, count, out);
  sum_rows<Sample, 0>(row, left, count, out);
}

// The vertical filter, over `count` columns from `left`.
inline void filter_down(const SourceRow& row, int left, int count, float* out) {
  if (row.depth == kFloatDepth) return filter_down_as<float>(row, left, count, out);
  if (row.depth > 8) return filter_down_as<std::uint16_t>(row, left, count, out);
  filter_down_as<std::uint8_t>(row, left, count, out);
}

// AxisFilter::Shape::Double, from `count` samples to `pixels`.
inline void double_across(float* samples, int count, float phase, int pixels,
                          float* HWY_RESTRICT out) {
  samples[-1] = samples[0];
  samples[count] = samples[count - 1];
  const Real towards_previous = splat(phase / 2);
  const Real towards_next = splat((1 - phase) / 2);
  for (std::ptrdiff_t x = 0; 2 * x < pixels; x += kLanes) {
    const Real here = load(samples + x);
    hn::StoreInterleaved2(mul_add(load(samples + x - 1) - here, towards_previous, here),
                          mul_add(load(samples + x + 1) - here, towards_next, here), kReal,
                          out + 2 * x);
  }
}

// AxisFilter::Shape::Uniform, from `count` samples to `pixels`. `evens` and `odds` are spare rows.
inline void slide_across(const AxisFilter::Kernel& kernel, float* samples, int count, int pixels,
                         float* HWY_RESTRICT evens, float* HWY_RESTRICT odds,
                         float* HWY_RESTRICT out) {
  const auto taps = static_cast<int>(kernel.weights.size());
  std::fill_n(samples - taps, taps, samples[0]);
  std::fill_n(samples + count, taps, samples[count - 1]);
  const float* from = samples + kernel.first;
  // With even and odd samples apart, each tap of a halving is a plain load too.
  for (std::ptrdiff_t x = 0; kernel.pitch == 2 && x < pixels + taps / 2; x += kLanes) {
    const Real low = load(from + 2 * x);
    const Real high = load(from + 2 * x + kLanes);
    store(hn::ConcatEven(kReal, high, low), evens + x);
    store(hn::ConcatOdd(kReal, high, low), odds + x);
  }
  const float* inputs[kHalvingTaps];
  for (int tap = 0; tap < taps; ++tap)
    inputs[tap] = kernel.pitch == 1 ? from + tap : (tap % 2 == 0 ? evens : odds) + tap / 2;

  constexpr int kChains = 4;  // independent sums hide the latency of each
  for (std::ptrdiff_t x = 0; x < pixels; x += kChains * kLanes) {
    Real sums[kChains] = {splat(0), splat(0), splat(0), splat(0)};
    for (int tap = 0; tap < taps; ++tap) {
      const Real weight = splat(kernel.weights[tap]);
#pragma GCC unroll 4
      for (int i = 0; i < kChains; ++i)
        sums[i] = mul_add(load(inputs[tap] + x + i * kLanes), weight, sums[i]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < kChains; ++i) store(sums[i], out + x + i * kLanes);
  }
}

// The horizontal filter, for kLanes rows at once. With a row in each lane, every tap is one plain
// load and one multiply, at any ratio; along a row it would be a gather.
inline void filter_across(const AxisFilter& filter, const BandRenderer::Rows& rows, int width,
                          float* HWY_RESTRICT columns, float* const* out) {
  Real tile[kLanes];
  for (std::ptrdiff_t x = 0; x < width; x += kLanes) {
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) tile[i] = load(rows[i] + x);
    transpose(tile);
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) store(tile[i], columns + (x + i) * kLanes);
  }

  constexpr int kChains = 4;  // independent sums hide the latency of each
  const auto last = static_cast<std::ptrdiff_t>(filter.first.size()) - 1;
  const std::ptrdiff_t taps = filter.taps;
  for (std::ptrdiff_t x = 0; x <= last; x += kLanes) {
#pragma GCC unroll 4
    for (int group = 0; group < kLanes; group += kChains) {
      const float* weights[kChains];
      const float* inputs[kChains];
#pragma GCC unroll 4
      for (int i = 0; i < kChains; ++i) {
        const std::ptrdiff_t output = std::min(x + group + i, last);
        weights[i] = filter.weights.data() + output * taps;
        inputs[i] = columns + std::ptrdiff_t{filter.first[output]} * kLanes;
        tile[group + i] = splat(0);
      }
      for (std::ptrdiff_t tap = 0; tap < taps; ++tap) {
#pragma GCC unroll 4
        for (int i = 0; i < kChains; ++i) {
          tile[group + i] =
              mul_add(load(inputs[i] + tap * kLanes), splat(weights[i][tap]), tile[group + i]);
        }
      }
    }
    transpose(tile);
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) store(tile[i], out[i] + x);
  }
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
