// From a source plane to rows of floats at the output's size. These functions may write up to two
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

template <class Sample>
HWY_INLINE void filter_down_as(const SourceRow& row, int left, int count, float* out) {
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

// Each round separates even lanes from odd ones; log2(kLanes) rounds make a transposition.
HWY_INLINE void transpose(Real (&tile)[kLanes]) {
#pragma GCC unroll 4
  for (int size = 1; size < kLanes; size *= 2) {
    Real next[kLanes];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kLanes / 2; ++i) {
      next[i] = hn::ConcatEven(kReal, tile[2 * i + 1], tile[2 * i]);
      next[i + kLanes / 2] = hn::ConcatOdd(kReal, tile[2 * i + 1], tile[2 * i]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) tile[i] = next[i];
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
