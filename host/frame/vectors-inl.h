// The vectors that every Highway kernel is written in. It follows <hwy/highway.h>, which this
// folder does not depend on. Highway includes this once for each target.
#if defined(RUSHES_FRAME_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_FRAME_VECTORS_INL_H
#undef RUSHES_FRAME_VECTORS_INL_H
#else
#define RUSHES_FRAME_VECTORS_INL_H
#endif

// Unrolled loops take minutes to compile under the sanitizers.
#if HWY_IS_ASAN
#define RUSHES_UNROLL
#else
#define RUSHES_UNROLL _Pragma("GCC unroll 16")
#endif

HWY_BEFORE_NAMESPACE();
namespace rushes::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using RealTag = hn::CappedTag<float, 16>;
constexpr RealTag kReal;
constexpr hn::RebindToSigned<RealTag> kSigned;
constexpr hn::RebindToUnsigned<RealTag> kWord;
using Real = hn::Vec<RealTag>;
using Signed = hn::Vec<hn::RebindToSigned<RealTag>>;
using Word = hn::Vec<hn::RebindToUnsigned<RealTag>>;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kReal));

HWY_INLINE Real splat(float value) { return hn::Set(kReal, value); }
HWY_INLINE Real mul_add(Real a, Real b, Real c) { return hn::MulAdd(a, b, c); }

template <class Short>
HWY_INLINE Signed load_widened(const Short* from) {
  return hn::PromoteTo(kSigned, hn::LoadU(hn::Rebind<Short, RealTag>(), from));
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

}  // namespace rushes::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
