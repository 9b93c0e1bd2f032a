// Runs a plan's ops over a row. Highway includes this once for each target.
#if defined(RUSHES_CPU_COLOUR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_CPU_COLOUR_INL_H
#undef RUSHES_CPU_COLOUR_INL_H
#else
#define RUSHES_CPU_COLOUR_INL_H
#endif

#include <algorithm>
#include <bit>
#include <bitset>

#include "host/colour/ops.h"
#include "host/colour/transform.h"
#include "host/cpu/real-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

#undef RUSHES_PIXEL
#undef RUSHES_LAMBDA
#define RUSHES_NO_UNROLL
#define RUSHES_PIXEL HWY_INLINE
#define RUSHES_LAMBDA HWY_ATTR __attribute__((always_inline))
#include "host/colour/pixel_math-inl.h"
#include "host/colour/shortcuts-inl.h"

// A stretch of a row. Each op makes its own short loop over it: the iterations then overlap in the
// processor, as those of one long chain of dependent steps would not, and its constants fit in
// registers.
struct Stretch {
  static constexpr int kMaxPixels = 512;

  float* HWY_RESTRICT first;
  float* HWY_RESTRICT second;
  float* HWY_RESTRICT third;
  int count;
  std::bitset<kMaxPixels> flagged;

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

  template <class Above, class Any>
  HWY_INLINE void each_channel(float limit, Above above, Any any) const {
    each([limit, above, any](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
      if (any_under(lesser(r, lesser(g, b)), splat(limit))) {
        r = any(r);
        g = any(g);
        b = any(b);
      } else {
        r = above(r);
        g = above(g);
        b = above(b);
      }
    });
  }

  HWY_INLINE void flag_if_near(const Guard guard) {
    if (!may_fall_back(guard)) return;
    for (int x = 0; x < count; x += kLanes) {
      const Real clearances = clearance(guard, load(first + x), load(second + x), load(third + x));
      if (!any_under(clearances, splat(0))) continue;
      float lanes[kLanes];
      store(clearances, lanes);
      for (int i = 0; i < kLanes; ++i) flagged[x + i] = flagged[x + i] || lanes[i] < 0;
    }
  }

  // Most guards watch a fixed range of positive values, which takes two instructions to rule out:
  // as unsigned numbers, only their bits lie a little under those of the range's top.
  HWY_INLINE bool may_fall_back(const Guard& guard) const {
    const float low = guard.centre[0] - guard.radius[0];
    if (guard.radius[1] != 0 || low <= 0) return true;
    const auto top = std::bit_cast<std::uint32_t>(guard.centre[0] + guard.radius[0]);
    const auto under_top = [top](const float* at) RUSHES_LAMBDA {
      return hn::Set(kWord, top) - hn::BitCast(kWord, load(at));
    };
    Word least = hn::Set(kWord, ~0U);
    for (int x = 0; x < count; x += kLanes) {
      least = hn::Min(least, hn::Min(hn::Min(under_top(first + x), under_top(second + x)),
                                     under_top(third + x)));
    }
    return hn::GetLane(hn::MinOfLanes(kWord, least)) <= top - std::bit_cast<std::uint32_t>(low);
  }
};

// In place, and up to a vector past `count`. Calls recompute_flagged(x) for each pixel that a guard
// flags.
template <class Recompute>
HWY_INLINE void colour_pixels(const OpList& list, float* first, float* second, float* third,
                              int count, Recompute recompute_flagged) {
  for (int x = 0; x < count; x += Stretch::kMaxPixels) {
    Stretch stretch{first + x, second + x, third + x, std::min(Stretch::kMaxPixels, count - x)};
    apply_ops(list, stretch);
    if (stretch.flagged.none()) continue;
    for (int i = 0; i < stretch.count; ++i) {
      if (stretch.flagged[i]) recompute_flagged(x + i);
    }
  }
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
