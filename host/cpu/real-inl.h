// Float vectors and their functions. Highway includes this once for each target.
#if defined(RUSHES_CPU_REAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_CPU_REAL_INL_H
#undef RUSHES_CPU_REAL_INL_H
#else
#define RUSHES_CPU_REAL_INL_H
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "host/colour/step.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using RealTag = hn::CappedTag<float, 16>;
using Real = hn::Vec<RealTag>;
constexpr RealTag kReal;
constexpr hn::RebindToSigned<RealTag> kWhole;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kReal));

HWY_INLINE Real splat(float value) { return hn::Set(kReal, value); }
HWY_INLINE Real load(const float* from) { return hn::LoadU(kReal, from); }
HWY_INLINE void store(Real value, float* to) { hn::StoreU(value, kReal, to); }
HWY_INLINE Real mul_add(Real a, Real b, Real c) { return hn::MulAdd(a, b, c); }
HWY_INLINE Real lesser(Real a, Real b) { return hn::Min(a, b); }
HWY_INLINE Real greater(Real a, Real b) { return hn::Max(a, b); }

// For a limit of zero or more, floats compare as their bits do. The integer units can then take
// work from the multipliers, which are the bottleneck.
HWY_INLINE Real at_most(Real x, Real limit) {
  return hn::BitCast(kReal, hn::Min(hn::BitCast(kWhole, x), hn::BitCast(kWhole, limit)));
}
HWY_INLINE Real at_least(Real x, Real limit) {
  return hn::BitCast(kReal, hn::Max(hn::BitCast(kWhole, x), hn::BitCast(kWhole, limit)));
}

HWY_INLINE Real choose(hn::Mask<RealTag> mask, Real yes, Real no) {
  return hn::IfThenElse(mask, yes, no);
}

// To 1 part in 10 million, for x within +-50. The limit keeps squares of the result normal numbers.
HWY_INLINE Real exp_2(Real x) {
  // As unsigned numbers, the bits of negative floats rise with their size.
  const hn::RebindToUnsigned<RealTag> bits;
  x = at_most(hn::BitCast(kReal, hn::Min(hn::BitCast(bits, x), hn::BitCast(bits, splat(-50)))),
              splat(50));
  // Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the low bits.
  const Real shifted = x + splat(12582912);
  const Real f = x - (shifted - splat(12582912));
  Real p = mul_add(splat(1.32647269e-3F), f, splat(9.67151266e-3F));
  p = mul_add(mul_add(p, f, splat(5.55073374e-2F)), f, splat(0.240222421F));
  p = mul_add(mul_add(p, f, splat(0.693146978F)), f, splat(1));
  return hn::BitCast(kReal,
                     hn::BitCast(kWhole, p) + hn::ShiftLeft<23>(hn::BitCast(kWhole, shifted)));
}

HWY_INLINE Real log_2(Real x) {
  // Splits x into 2^exponent times a mantissa between sqrt(1/2) and sqrt(2).
  const auto bits = hn::BitCast(kWhole, x);
  const auto exponent = hn::ShiftRight<23>(bits - hn::Set(kWhole, 0x3f3504f3));
  const Real mantissa = hn::BitCast(kReal, bits - hn::ShiftLeft<23>(exponent));
  const Real z = (mantissa - splat(1)) / (mantissa + splat(1));
  const Real z2 = z * z;
  Real p = mul_add(splat(0.430405565F), z2, splat(0.576765267F));
  p = mul_add(mul_add(p, z2, splat(0.961798378F)), z2, splat(2.88539008F));
  return mul_add(p, z, hn::ConvertTo(kReal, exponent));
}

// For x of zero or more.
HWY_INLINE Real round_down(Real x) { return hn::ConvertTo(kReal, hn::ConvertTo(kWhole, x)); }

// The entries of every fourth lane, one to each 128 bits.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_entries(Tag tag, const char* table, const std::uint32_t* offsets) {
  if constexpr (hn::MaxLanes(Tag()) == 4) {
    return hn::Load(tag, reinterpret_cast<const float*>(table + offsets[0]));
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_entries(half, table, offsets + hn::MaxLanes(Tag()) / 2),
                       load_entries(half, table, offsets));
  }
}

// A load for each lane and a small transposition cost far less than three gathers.
HWY_INLINE void look_up(const step::Entry* entries, Real index, Real& first, Real& second,
                        Real& third) {
  HWY_ALIGN std::uint32_t offsets[kLanes];
  hn::Store(hn::ShiftLeft<4>(hn::ConvertTo(kWhole, index)), kWhole,
            reinterpret_cast<std::int32_t*>(offsets));
  // Left to itself, the compiler picks the offsets out of the vector one by one.
  asm("" : "+m"(offsets));
  const auto* table = reinterpret_cast<const char*>(entries);
  const Real a = load_entries(kReal, table, offsets);
  const Real b = load_entries(kReal, table, offsets + 1);
  const Real c = load_entries(kReal, table, offsets + 2);
  const Real d = load_entries(kReal, table, offsets + 3);
  const Real low_ac = hn::InterleaveLower(kReal, a, c);
  const Real low_bd = hn::InterleaveLower(kReal, b, d);
  first = hn::InterleaveLower(kReal, low_ac, low_bd);
  second = hn::InterleaveUpper(kReal, low_ac, low_bd);
  third = hn::InterleaveLower(kReal, hn::InterleaveUpper(kReal, a, c),
                              hn::InterleaveUpper(kReal, b, d));
}

// The hardware's estimate, and one Newton step.
HWY_INLINE Real reciprocal_root(Real x) {
  const Real estimate = hn::ApproximateReciprocalSqrt(x);
  return estimate * mul_add(x * estimate, estimate * splat(-0.5F), splat(1.5F));
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
