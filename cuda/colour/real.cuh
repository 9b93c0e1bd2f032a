#pragma once

#include <cuda_runtime.h>

#include "host/colour/step.h"

// The names in which the maths that is shared with Highway is written, for float and double.
namespace rushes::cuda {

#define RUSHES_PIXEL __device__ __forceinline__
#define RUSHES_LAMBDA
#define RUSHES_UNROLL _Pragma("unroll")
#define RUSHES_NO_UNROLL _Pragma("unroll 1")

template <class Real>
RUSHES_PIXEL Real choose(bool mask, Real yes, Real no) {
  return mask ? yes : no;
}

template <class Real>
RUSHES_PIXEL bool any_under(Real x, Real limit) {
  return x < limit;
}

template <class Real>
RUSHES_PIXEL void look_up(const step::Entry* entries, Real index, Real (&values)[4]) {
  const step::Entry entry = entries[static_cast<int>(index)];
#pragma unroll
  for (int i = 0; i < 4; ++i) values[i] = entry.values[i];
}

namespace single {

using Scalar = float;
using Real = float;
RUSHES_PIXEL Real splat(float value) { return value; }
RUSHES_PIXEL Real mul_add(Real a, Real b, Real c) { return fmaf(a, b, c); }
RUSHES_PIXEL Real quotient(Real a, Real b) { return fdividef(a, b); }
RUSHES_PIXEL Real lesser(Real a, Real b) { return fminf(a, b); }
RUSHES_PIXEL Real greater(Real a, Real b) { return fmaxf(a, b); }
RUSHES_PIXEL Real at_most(Real x, Real limit) { return fminf(x, limit); }
RUSHES_PIXEL Real at_least(Real x, Real limit) { return fmaxf(x, limit); }
RUSHES_PIXEL Real exp_2(Real x) { return exp2f(fminf(x, 50)); }
RUSHES_PIXEL Real log_2(Real x) { return __log2f(x); }
RUSHES_PIXEL Real over_root(Real x, Real y) { return 2 * x * rsqrtf(y); }
RUSHES_PIXEL Real round_down(Real x) { return floorf(x); }
RUSHES_PIXEL Real root(Real x) { return x * rsqrtf(fmaxf(x, 1e-30F)); }
RUSHES_PIXEL Real size_of(Real x) { return fabsf(x); }

struct Exponential {
  float scale;
  float bias;
  float gain;
  float offset;

  RUSHES_PIXEL Real operator()(Real x) const {
    return fmaf(exp_2(fmaf(x, scale, bias)), gain, offset);
  }
};

}  // namespace single

namespace exact {

using Scalar = double;
using Real = double;
RUSHES_PIXEL Real splat(double value) { return value; }
RUSHES_PIXEL Real mul_add(Real a, Real b, Real c) { return fma(a, b, c); }
RUSHES_PIXEL Real quotient(Real a, Real b) { return a / b; }
RUSHES_PIXEL Real lesser(Real a, Real b) { return fmin(a, b); }
RUSHES_PIXEL Real greater(Real a, Real b) { return fmax(a, b); }
RUSHES_PIXEL Real at_most(Real x, Real limit) { return fmin(x, limit); }
RUSHES_PIXEL Real at_least(Real x, Real limit) { return fmax(x, limit); }
// Finite, as in Curve::decode().
RUSHES_PIXEL Real exp_2(Real x) { return exp2(fmin(x, 400.0)); }
RUSHES_PIXEL Real log_2(Real x) { return log2(x); }
RUSHES_PIXEL Real over_root(Real x, Real y) { return 2 * x / sqrt(y); }
RUSHES_PIXEL Real round_down(Real x) { return floor(x); }

}  // namespace exact

}  // namespace rushes::cuda
