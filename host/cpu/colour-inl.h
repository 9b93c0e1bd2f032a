// Runs a plan's ops over a row. Highway includes this once for each target.
#if defined(RUSHES_CPU_COLOUR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_CPU_COLOUR_INL_H
#undef RUSHES_CPU_COLOUR_INL_H
#else
#define RUSHES_CPU_COLOUR_INL_H
#endif

#include <algorithm>

#include "host/colour/ops.h"
#include "host/colour/transform.h"
#include "host/cpu/real-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

#undef RUSHES_PIXEL
#undef RUSHES_LAMBDA
#undef RUSHES_UNROLL
#define RUSHES_UNROLL _Pragma("GCC unroll 16")
#define RUSHES_PIXEL HWY_INLINE
#define RUSHES_LAMBDA HWY_ATTR __attribute__((always_inline))
#include "host/colour/pixel_math-inl.h"

// A stretch of a row. Each op makes its own short loop over it: the iterations then overlap in the
// processor, as those of one long chain of dependent steps would not, and its constants fit in
// registers.
struct Stretch {
  static constexpr int kMostPixels = 512;

  float* HWY_RESTRICT first;
  float* HWY_RESTRICT second;
  float* HWY_RESTRICT third;
  int count;

  template <class Function>
  HWY_INLINE void each(Function function) const {
    for (int x = 0; x < count; x += kLanes) {
      Real r = load(first + x);
      Real g = load(second + x);
      Real b = load(third + x);
      function(r, g, b);
      store(r, first + x);
      store(g, second + x);
      store(b, third + x);
    }
  }

  template <class Function>
  HWY_INLINE void each_in_turn(Function function) const {
    each(function);
  }

  template <class Function>
  HWY_INLINE void each_channel(Function function) const {
    each([function](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
      r = function(r);
      g = function(g);
      b = function(b);
    });
  }
};

// In place, and up to a vector past `count`.
inline void apply_ops(const OpList& list, float* first, float* second, float* third, int count) {
  for (int x = 0; x < count; x += Stretch::kMostPixels) {
    const Stretch stretch{first + x, second + x, third + x,
                          std::min(Stretch::kMostPixels, count - x)};
    for (int i = 0; i < list.count; ++i) apply_op(list.ops[i], stretch);
  }
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
