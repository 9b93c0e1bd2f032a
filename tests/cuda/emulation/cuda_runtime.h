#pragma once

// Takes the place of NVIDIA's header, so that g++ can compile and run the kernels' own source.
// Types and signatures still come from NVIDIA's cuda_runtime_api.h.

#include <cuda_runtime_api.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): CUDA's own names
#undef __global__
#undef __device__
#undef __shared__
#undef __constant__
#undef __forceinline__
#undef __launch_bounds__
#undef __grid_constant__
#define __global__
#define __device__
#define __constant__
#define __shared__ static
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __grid_constant__

extern uint3 threadIdx;
extern uint3 blockIdx;
extern dim3 blockDim;
extern dim3 gridDim;

namespace emulation {

// Offers a word to the warp, and returns all of theirs once every lane has offered one.
const std::uint32_t* exchange(unsigned mask, std::uint32_t word);
int lane();
// Returns `exact`, out by up to 2 ulp, or by up to `least_error` where that is more.
float approximate(double exact, float least_error = 0);
cudaError_t launch(const cudaLaunchConfig_t& config, std::size_t argument_bytes,
                   std::function<void()> thread);

template <class Value>
Value from_lane(unsigned mask, Value value, int source) {
  const std::uint32_t* words = exchange(mask, std::bit_cast<std::uint32_t>(value));
  return source >= 0 && source < 32 ? std::bit_cast<Value>(words[source]) : value;
}

}  // namespace emulation

void __syncthreads();
inline void __syncwarp(unsigned mask = ~0U) { emulation::exchange(mask, 0); }

template <class Value>
Value __shfl_sync(unsigned mask, Value value, int source) {
  return emulation::from_lane(mask, value, source & 31);
}

template <class Value>
Value __shfl_up_sync(unsigned mask, Value value, int distance) {
  return emulation::from_lane(mask, value, emulation::lane() - distance);
}

template <class Value>
Value __shfl_xor_sync(unsigned mask, Value value, int bits) {
  return emulation::from_lane(mask, value, emulation::lane() ^ bits);
}

inline unsigned __ballot_sync(unsigned mask, bool vote) {
  const std::uint32_t* votes = emulation::exchange(mask, vote ? 1 : 0);
  unsigned result = 0;
  for (int i = 0; i < 32; ++i) result |= votes[i] << i;
  return result;
}

// Threads run one at a time, so plain arithmetic is atomic.
template <class Value>
Value atomicAdd(Value* at, Value value) {
  return std::exchange(*at, *at + value);
}
inline unsigned atomicOr(unsigned* at, unsigned value) { return std::exchange(*at, *at | value); }

using std::abs;
using std::max;
using std::min;
// These are macros because glibc declares most of the names.
#define rsqrtf(x) emulation::approximate(1 / std::sqrt(double{x}))
#define exp2f(x) emulation::approximate(std::exp2(double{x}))
#define __log2f(x) emulation::approximate(std::log2(double{x}), 0x1p-22F)
inline float fdividef(float x, float y) { return emulation::approximate(double{x} / y); }
inline float __frcp_rn(float x) { return 1 / x; }
inline int __float2int_rn(float x) { return static_cast<int>(std::lrint(x)); }
inline unsigned __float_as_uint(float x) { return std::bit_cast<unsigned>(x); }
inline float __uint_as_float(unsigned x) { return std::bit_cast<float>(x); }
inline int __clz(unsigned x) { return std::countl_zero(x); }
inline unsigned __byte_perm(unsigned low, unsigned high, unsigned selectors) {
  const std::uint64_t bytes = std::uint64_t{high} << 32U | low;
  unsigned result = 0;
  for (int i = 0; i < 4; ++i) result |= (bytes >> 8 * (selectors >> 4 * i & 7U) & 0xffU) << 8 * i;
  return result;
}

template <class... Parameters, class... Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...),
                               Arguments... arguments) {
  return emulation::launch(*config, (sizeof(Parameters) + ... + 0), [=] { kernel(arguments...); });
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
