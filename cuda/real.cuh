#pragma once

#include <cuda_runtime.h>

#include "host/colour/step.h"

// The names in which the maths that is shared with Highway is written.
namespace rushes::cuda {

#define RUSHES_PIXEL __device__ __forceinline__
#define RUSHES_LAMBDA
#define RUSHES_UNROLL _Pragma("unroll")

using Real = float;
RUSHES_PIXEL Real splat(float value) { return value; }
RUSHES_PIXEL Real mul_add(Real a, Real b, Real c) { return fmaf(a, b, c); }
RUSHES_PIXEL Real lesser(Real a, Real b) { return fminf(a, b); }
RUSHES_PIXEL Real greater(Real a, Real b) { return fmaxf(a, b); }
RUSHES_PIXEL Real at_most(Real x, Real limit) { return fminf(x, limit); }
RUSHES_PIXEL Real at_least(Real x, Real limit) { return fmaxf(x, limit); }
RUSHES_PIXEL Real choose(bool mask, Real yes, Real no) { return mask ? yes : no; }
RUSHES_PIXEL Real exp_2(Real x) { return exp2f(fminf(x, 50)); }
RUSHES_PIXEL Real log_2(Real x) { return __log2f(x); }
RUSHES_PIXEL Real reciprocal_root(Real x) { return rsqrtf(x); }
RUSHES_PIXEL Real round_down(Real x) { return floorf(x); }

RUSHES_PIXEL void look_up(const step::Entry* entries, Real index, Real& first, Real& second,
                          Real& third) {
  const step::Entry entry = entries[static_cast<int>(index)];
  first = entry.values[0];
  second = entry.values[1];
  third = entry.values[2];
}

}  // namespace rushes::cuda
