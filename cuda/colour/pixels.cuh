#pragma once

#include "cuda/colour/kernels.h"
#include "cuda/colour/real.cuh"
#include "cuda/colour/samples.cuh"

// A thread's pixels, and how ops run over them.
namespace rushes::cuda {

namespace single {
#include "host/colour/pixel_math-inl.h"
#include "host/colour/shortcuts-inl.h"
}  // namespace single

namespace exact {
#include "host/colour/pixel_math-inl.h"
}  // namespace exact

template <class Real, int kCount>
struct Pixels {
  Real planes[kPlanes][kCount];
  unsigned flagged = 0;  // a bit for each pixel

  template <class Function>
  RUSHES_PIXEL void each(Function function) {
#pragma unroll
    for (int i = 0; i < kCount; ++i) function(planes[0][i], planes[1][i], planes[2][i]);
  }

  // A real loop, in which the pixels rotate through the same registers.
  template <class Function>
  RUSHES_PIXEL void each_in_turn(Function function) {
#pragma unroll 1
    for (int turn = 0; turn < kCount; ++turn) {
      function(planes[0][0], planes[1][0], planes[2][0]);
#pragma unroll
      for (Real(&values)[kCount] : planes) {
        const Real done = values[0];
#pragma unroll
        for (int i = 0; i + 1 < kCount; ++i) values[i] = values[i + 1];
        values[kCount - 1] = done;
      }
    }
  }

  // A real loop, in which the planes rotate through the same registers. Unrolled, the curves would
  // hold so many values at once that they spill.
  template <class Function>
  RUSHES_PIXEL void each_channel(Function function) {
#pragma unroll 1
    for (int turn = 0; turn < kPlanes; ++turn) {
      each([&](Real& first, Real& second, Real& third) {
        const Real result = function(first);
        first = second;
        second = third;
        third = result;
      });
    }
  }

  // A warp is too wide to gain by a branch.
  template <class Above, class Any>
  RUSHES_PIXEL void each_channel(float /*limit*/, Above /*above*/, Any any) {
    each_channel(any);
  }

  RUSHES_PIXEL void flag_if_near(const Guard& guard) {
#pragma unroll
    for (int i = 0; i < kCount; ++i) {
      if (single::clearance(guard, planes[0][i], planes[1][i], planes[2][i]) < 0)
        flagged |= 1U << i;
    }
  }
};

RUSHES_PIXEL double resample_exactly(const ExactJob& task, int plane, int x, int y) {
  const FilterTable& across = task.horizontal[plane == 0 ? 0 : 1];
  const FilterTable& down = task.vertical[plane == 0 ? 0 : 1];
  double sum = 0;
#pragma unroll 1
  for (int j = 0; j < down.taps; ++j) {
#pragma unroll 1
    for (int i = 0; i < across.taps; ++i) {
      sum += double{down.weights[j * down.outputs + y]} * across.weights[i * across.outputs + x] *
             load_sample(task.source[plane], task.source_depth, across.first[x] + i,
                         down.first[y] + j * down.step);
    }
  }
  return sum;
}

// Works out again, in double precision, those that a guard doubted. The first pixel is at `x`, `y`
// of the picture inside any bars.
template <int kCount>
RUSHES_PIXEL void recompute_flagged(const ColourJob& job, int x, int y,
                                    Pixels<float, kCount>& pixels) {
  if (pixels.flagged == 0 || y < 0 || y >= job.y.length) return;
  const ExactJob& task = job.exact;
  pixels.each_in_turn([&](float& first, float& second, float& third) {
    if ((pixels.flagged & 1U) != 0 && x >= 0 && x < job.x.length) {
      Pixels<double, 1> pixel{{{resample_exactly(task, 0, x, y)},
                               {resample_exactly(task, 1, x, y)},
                               {resample_exactly(task, 2, x, y)}}};
#pragma unroll 1
      for (int i = 0; i < job.ops.count; ++i) exact::apply_general_op(task.ops[i], pixel);
      first = static_cast<float>(pixel.planes[0][0]);
      second = static_cast<float>(pixel.planes[1][0]);
      third = static_cast<float>(pixel.planes[2][0]);
    }
    pixels.flagged >>= 1U;
    ++x;
  });
}

}  // namespace rushes::cuda
