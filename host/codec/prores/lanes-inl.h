// Vectors with a block in each lane. Highway includes this once for each target.
#if defined(RUSHES_PRORES_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_PRORES_LANES_INL_H
#undef RUSHES_PRORES_LANES_INL_H
#else
#define RUSHES_PRORES_LANES_INL_H
#endif

#include <hwy/highway.h>

#include "host/codec/dct/blocks-inl.h"
#include "host/codec/prores/format/syntax.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::prores::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;

// Where each lane's block starts, in samples. Lanes past the last block repeat it.
HWY_INLINE void place_blocks(BlockPattern pattern, int first_macroblock, int first, int count,
                             int size, std::ptrdiff_t stride, std::ptrdiff_t (&offsets)[kLanes]) {
  for (int lane = 0; lane < kLanes; ++lane) {
    const BlockPlace place =
        place_of(pattern, first_macroblock, first + lane < count ? first + lane : count - 1);
    offsets[lane] = (place.y * stride + place.x) * size;
  }
}

}  // namespace rushes::prores::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
