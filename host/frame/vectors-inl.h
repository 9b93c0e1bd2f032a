// The vectors that every Highway kernel is written in. It follows <hwy/highway.h>, which this
// folder does not depend on. Highway includes this once for each target.
#if defined(RUSHES_FRAME_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_FRAME_VECTORS_INL_H
#undef RUSHES_FRAME_VECTORS_INL_H
#else
#define RUSHES_FRAME_VECTORS_INL_H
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

}  // namespace rushes::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
