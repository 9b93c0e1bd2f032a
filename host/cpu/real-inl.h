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
#include "host/frame/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;
using Scalar = float;

HWY_INLINE Real load(const float* from) { return hn::LoadU(kReal, from); }
HWY_INLINE void store(Real value, float* to) { hn::StoreU(value, kReal, to); }
HWY_INLINE Real size_of(Real x) { return hn::Abs(x); }
HWY_INLINE Real quotient(Real a, Real b) { return a / b; }
HWY_INLINE Real root(Real x) { return hn::Sqrt(x); }
HWY_INLINE Real lesser(Real a, Real b) { return hn::Min(a, b); }
HWY_INLINE Real greater(Real a, Real b) { return hn::Max(a, b); }
HWY_INLINE bool any_under(Real x, Real limit) { return !hn::AllFalse(kReal, x < limit); }

// For a limit of zero or more, floats compare as their bits do. The integer units can then take
// work from the multipliers, which are the bottleneck.
HWY_INLINE Real at_most(Real x, Real limit) {
  return hn::BitCast(kReal, hn::Min(hn::BitCast(kSigned, x), hn::BitCast(kSigned, limit)));
}
HWY_INLINE Real at_least(Real x, Real limit) {
  return hn::BitCast(kReal, hn::Max(hn::BitCast(kSigned, x), hn::BitCast(kSigned, limit)));
}

HWY_INLINE Real choose(hn::Mask<RealTag> mask, Real yes, Real no) {
  return hn::IfThenElse(mask, yes, no);
}

// Adding this rounds to a whole number, and leaves it in the low bits.
constexpr float kRounder = 0x1.8p23F;

// The series of 2^f, fitted to 1 part in 10 million for f within +-1/2. The highest power is first.
constexpr float kExp2Terms[] = {1.32647269e-3F, 9.67151266e-3F, 5.55073374e-2F,
                                0.240222421F,   0.693146978F,   1};

// For x within +-50. The limit keeps squares of the result normal numbers.
HWY_INLINE Real exp_2(Real x) {
  // As unsigned numbers, the bits of negative floats rise with their size.
  x = at_most(hn::BitCast(kReal, hn::Min(hn::BitCast(kWord, x), hn::BitCast(kWord, splat(-50)))),
              splat(50));
  const Real shifted = x + splat(kRounder);
  const Real f = x - (shifted - splat(kRounder));
  Real p = splat(kExp2Terms[0]);
  for (int i = 1; i < 6; ++i) p = mul_add(p, f, splat(kExp2Terms[i]));
  return hn::BitCast(kReal,
                     hn::BitCast(kSigned, p) + hn::ShiftLeft<23>(hn::BitCast(kSigned, shifted)));
}

// gain * 2^(scale * x + bias) + offset, for a whole bias and an exponent over -100. Each constant
// rides on an instruction that is needed anyway.
class Exponential {
 public:
  HWY_INLINE Exponential(float scale, float bias, float gain, float offset)
      : scale_(scale),
        rounder_(kRounder + kExponentOfOne + bias),
        limit_((50 - bias) / scale),
        offset_(offset) {
    for (int i = 0; i < 6; ++i) terms_[i] = gain * kExp2Terms[i];
  }

  HWY_INLINE Real operator()(Real x) const {
    x = at_most(x, splat(limit_));
    const Real shifted = mul_add(x, splat(scale_), splat(rounder_));
    const Real f = mul_add(x, splat(scale_), splat(rounder_) - shifted);
    Real p = splat(terms_[0]);
    for (int i = 1; i < 6; ++i) p = mul_add(p, f, splat(terms_[i]));
    const Real power = hn::BitCast(kReal, hn::ShiftLeft<23>(hn::BitCast(kSigned, shifted)));
    return mul_add(p, power, splat(offset_));
  }

 private:
  static constexpr float kExponentOfOne = 127;

  float scale_;
  float rounder_;
  float limit_;
  float offset_;
  float terms_[6];
};

HWY_INLINE Real log_2(Real x) {
  // Splits x into 2^exponent times a mantissa between sqrt(1/2) and sqrt(2).
  const auto bits = hn::BitCast(kSigned, x);
  const auto exponent = hn::ShiftRight<23>(bits - hn::Set(kSigned, 0x3f3504f3));
  const Real mantissa = hn::BitCast(kReal, bits - hn::ShiftLeft<23>(exponent));
  const Real z = (mantissa - splat(1)) / (mantissa + splat(1));
  const Real z2 = z * z;
  Real p = mul_add(splat(0.430405565F), z2, splat(0.576765267F));
  p = mul_add(mul_add(p, z2, splat(0.961798378F)), z2, splat(2.88539008F));
  return mul_add(p, z, hn::ConvertTo(kReal, exponent));
}

// For x of zero or more.
HWY_INLINE Real round_down(Real x) {
  if constexpr (HWY_TARGET == HWY_SSSE3) return hn::ConvertTo(kReal, hn::ConvertTo(kSigned, x));
  return hn::Floor(x);
}

// The low 23 bits hold x, rounded to a whole number, for x from 0 to 2^23.
HWY_INLINE Word rounded_bits(Real x) { return hn::BitCast(kWord, x + splat(0x1p23F)); }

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

// A load for each lane and a small transposition cost far less than gathers.
HWY_INLINE void look_up(const step::Entry* entries, Real index, Real (&values)[4]) {
  HWY_ALIGN std::uint32_t offsets[kLanes];
  hn::Store(hn::ShiftLeft<4>(rounded_bits(index)) & hn::Set(kWord, 0x7ffffff), kWord, offsets);
  // Left to itself, the compiler picks the offsets out of the vector one by one.
  asm("" : "+m"(offsets));
  const auto* table = reinterpret_cast<const char*>(entries);
  const Real a = load_entries(kReal, table, offsets);
  const Real b = load_entries(kReal, table, offsets + 1);
  const Real c = load_entries(kReal, table, offsets + 2);
  const Real d = load_entries(kReal, table, offsets + 3);
  const Real low_ac = hn::InterleaveLower(kReal, a, c);
  const Real low_bd = hn::InterleaveLower(kReal, b, d);
  const Real high_ac = hn::InterleaveUpper(kReal, a, c);
  const Real high_bd = hn::InterleaveUpper(kReal, b, d);
  values[0] = hn::InterleaveLower(kReal, low_ac, low_bd);
  values[1] = hn::InterleaveUpper(kReal, low_ac, low_bd);
  values[2] = hn::InterleaveLower(kReal, high_ac, high_bd);
  values[3] = hn::InterleaveUpper(kReal, high_ac, high_bd);
}

// The hardware's estimate, and one Newton step, in which the factor of 2 saves a product.
HWY_INLINE Real over_root(Real x, Real y) {
  const Real estimate = hn::ApproximateReciprocalSqrt(y);
  return x * estimate * hn::NegMulAdd(y * estimate, estimate, splat(3));
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
