#pragma once

#include "cuda/colour/real.cuh"
#include "cuda/colour/samples.cuh"

// What the kernels of the DCT codecs share. A thread holds a whole block.
namespace rushes::cuda {

namespace single {
#include "host/codec/dct/dct-inl.h"
}  // namespace single

// Every lane of the warp must call it.
template <class Value>
RUSHES_PIXEL Value warp_sum(Value value) {
#pragma unroll
  for (int bit = 1; bit < kWarp; bit *= 2) value += __shfl_xor_sync(kWholeWarp, value, bit);
  return value;
}

// Transforms the block at `left` and `top`, less `middle`, with the scale that dct_scale()
// completes. Samples past the last column or line repeat it. The block starts inside the plane's
// padded rows.
RUSHES_PIXEL void transform_block(const Plane& plane, int left, int top, int last_x, int last_y,
                                  int middle, float (&values)[64]) {
#pragma unroll
  for (int y = 0; y < 8; ++y) {
    const int line = min(top + y, last_y);
    float row[8];
    load_run<std::uint16_t>(plane, left, line, row);
    if (left + 7 > last_x) {
      const float edge = plane.row<std::uint16_t>(line)[last_x];
#pragma unroll
      for (int x = 0; x < 8; ++x) row[x] = left + x > last_x ? edge : row[x];
    }
    single::fdct<8, 1>(row);
    row[0] -= static_cast<float>(8 * middle);
#pragma unroll
    for (int u = 0; u < 8; ++u) values[8 * y + u] = row[u];
  }
#pragma unroll
  for (int u = 0; u < 8; ++u) single::fdct<8, 8>(values + u);
}

}  // namespace rushes::cuda
