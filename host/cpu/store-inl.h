// From rows of floats to the output's samples. Highway includes this once for each target.
#if defined(RUSHES_CPU_STORE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_CPU_STORE_INL_H
#undef RUSHES_CPU_STORE_INL_H
#else
#define RUSHES_CPU_STORE_INL_H
#endif

#include <cstring>

#include "host/colour/plan.h"
#include "host/cpu/real-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

using HalvesTag = hn::Repartition<std::uint16_t, RealTag>;
constexpr HalvesTag kHalves;

// Leaves the weighted mean in `upper`.
inline void blend_rows(float* upper, const float* lower, float upper_weight, int count) {
  for (int x = 0; x < count; x += kLanes) {
    const Real below = load(lower + x);
    store(mul_add(load(upper + x) - below, splat(upper_weight), below), upper + x);
  }
}

// Writes `count` samples, where value(x) gives those from x on.
template <class Sample, class Value>
HWY_INLINE void write_samples(const Plan& plan, int y, int count, Sample* out, Value value) {
  // The pattern repeats every 8 pixels, which may be more or less than a vector.
  float dither[8 + kLanes] = {};
  if constexpr (sizeof(Sample) == 1) {
    for (int x = 0; x < 8 + kLanes && plan.dither; ++x) dither[x] = dither_offset(x, y);
  }
  const Real highest = splat(static_cast<float>(plan.output.max_code()));
  const auto code = [&](int x) HWY_ATTR __attribute__((always_inline)) {
    Real exact = value(x);
    if constexpr (sizeof(Sample) == 1) exact = exact + load(dither + x % 8);
    return hn::BitCast(kHalves, rounded_bits(at_most(at_least(exact, splat(0)), highest)));
  };
  const auto write = [&](int x, Sample* to) HWY_ATTR __attribute__((always_inline)) {
    if constexpr (std::is_same_v<Sample, float>) {
      store(value(x), to);
      store(value(x + kLanes), to + kLanes);
    } else if constexpr (sizeof(Sample) == 2) {
      hn::StoreU(hn::ConcatEven(kHalves, code(x + kLanes), code(x)), kHalves, to);
    } else {
      const hn::Rebind<Sample, HalvesTag> bytes;
      const auto codes = hn::ConcatEven(kHalves, code(x + kLanes), code(x));
      hn::StoreU(hn::DemoteTo(bytes, hn::BitCast(hn::RebindToSigned<HalvesTag>(), codes)), bytes,
                 to);
    }
  };

  int x = 0;
  for (; x + 2 * kLanes <= count; x += 2 * kLanes) write(x, out + x);
  if (x < count) {
    Sample part[2 * kLanes];
    write(x, part);
    std::memcpy(out + x, part, (count - x) * sizeof(Sample));
  }
}

template <class Sample>
HWY_INLINE void store_row_as(const Plan& plan, int plane, float* pixels, int y, Sample* out) {
  const int count = plan.output.plane_width(plane);
  if (plane == 0 || plan.output.chroma_shift_x == 0) {
    return write_samples(plan, y, count, out,
                         [pixels](int x) HWY_ATTR { return load(pixels + x); });
  }
  pixels[-1] = pixels[0];
  pixels[plan.output.width] = pixels[plan.output.width - 1];
  const Real side = splat(plan.chroma_side_weight);
  const Real centre = splat(1 - 2 * plan.chroma_side_weight);
  write_samples(plan, y, count, out, [pixels, side, centre](std::ptrdiff_t x) HWY_ATTR {
    const float* at = pixels + 2 * x;
    const Real low = mul_add(load(at - 1) + load(at + 1), side, load(at) * centre);
    at += kLanes;
    const Real high = mul_add(load(at - 1) + load(at + 1), side, load(at) * centre);
    return hn::ConcatEven(kReal, high, low);
  });
}

// Subsamples across if the plane needs it, dithers, rounds and clamps. `y` is the plane's row.
inline void store_row(const Plan& plan, int plane, float* pixels, int y, std::uint8_t* out) {
  if (plan.output.is_float())
    return store_row_as(plan, plane, pixels, y, reinterpret_cast<float*>(out));
  if (plan.output.depth > 8)
    return store_row_as(plan, plane, pixels, y, reinterpret_cast<std::uint16_t*>(out));
  store_row_as(plan, plane, pixels, y, out);
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
