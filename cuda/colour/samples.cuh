#pragma once

#include <cuda_runtime.h>

#include <cstdint>

#include "host/frame/picture.h"

// Moves runs of samples between a DevicePicture and registers, as single vector loads and stores.
namespace rushes::cuda {

constexpr int kWarp = 32;
constexpr unsigned kWholeWarp = 0xffffffffU;

// A run as whole words, which the compiler keeps together.
template <class Sample, int kCount>
struct alignas(sizeof(Sample) * kCount < 16 ? sizeof(Sample) * kCount : 16) Run {
  static constexpr int kPerWord = 4 / sizeof(Sample);
  static constexpr int kBits = 8 * sizeof(Sample);

  unsigned words[kCount / kPerWord];
};

template <class Sample, int kCount>
__device__ __forceinline__ void load_run(const Plane& plane, int x, int y,
                                         float (&values)[kCount]) {
  using Words = Run<Sample, kCount>;
  const Words run = *reinterpret_cast<const Words*>(plane.row<Sample>(y) + x);
#pragma unroll
  for (int i = 0; i < kCount; ++i) {
    const unsigned word = run.words[i / Words::kPerWord] >> (i % Words::kPerWord * Words::kBits);
    values[i] =
        sizeof(Sample) == 4 ? __uint_as_float(word) : static_cast<float>(static_cast<Sample>(word));
  }
}

// `x` is a multiple of kCount.
template <int kCount>
__device__ __forceinline__ void load_samples(const Plane& plane, int depth, int x, int y,
                                             float (&values)[kCount]) {
  if (depth == kFloatDepth) return load_run<float>(plane, x, y, values);
  if (depth > 8) return load_run<std::uint16_t>(plane, x, y, values);
  load_run<std::uint8_t>(plane, x, y, values);
}

__device__ __forceinline__ float load_sample(const Plane& plane, int depth, int x, int y) {
  if (depth == kFloatDepth) return plane.row<float>(y)[x];
  return static_cast<float>(depth > 8 ? plane.row<std::uint16_t>(y)[x] : plane.row(y)[x]);
}

template <class Sample, int kCount>
__device__ __forceinline__ void store_run(const Plane& plane, int depth, int x, int y,
                                          const float (&values)[kCount]) {
  using Words = Run<Sample, kCount>;
  Words run{};
#pragma unroll
  for (int i = 0; i < kCount; ++i) {
    unsigned word = __float_as_uint(values[i]);
    if constexpr (sizeof(Sample) < 4) {
      word = __float2int_rn(fminf(fmaxf(values[i], 0), static_cast<float>((1 << depth) - 1)));
    }
    run.words[i / Words::kPerWord] |= word << (i % Words::kPerWord * Words::kBits);
  }
  *reinterpret_cast<Words*>(plane.row<Sample>(y) + x) = run;
}

// Integer samples are clamped and rounded.
template <int kCount>
__device__ __forceinline__ void store_samples(const Plane& plane, int depth, int x, int y,
                                              const float (&values)[kCount]) {
  if (depth == kFloatDepth) return store_run<float>(plane, depth, x, y, values);
  if (depth > 8) return store_run<std::uint16_t>(plane, depth, x, y, values);
  store_run<std::uint8_t>(plane, depth, x, y, values);
}

}  // namespace rushes::cuda
