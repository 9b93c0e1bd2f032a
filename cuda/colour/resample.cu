#include "cuda/colour/kernels.h"
#include "cuda/colour/samples.cuh"
#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

constexpr int kColumnsPerThread = 8;
// Rows that share a block share most of their taps' cache lines, or all of their weights.
constexpr int kBlockRows = 8;

__global__ void __launch_bounds__(kWarp* kBlockRows) filter_down_kernel(const FilterDownJob job) {
  const int x = static_cast<int>(blockIdx.x * kWarp + threadIdx.x) * kColumnsPerThread;
  const int y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y);
  if (x >= job.width || y >= job.filter.outputs) return;

  const int first = job.filter.first[y];
  float sums[kColumnsPerThread] = {};
  for (int tap = 0; tap < job.filter.taps; ++tap) {
    const float weight = job.filter.weights[tap * job.filter.outputs + y];
    float samples[kColumnsPerThread];
    load_samples(job.source, job.depth, x, first + tap * job.filter.step, samples);
#pragma unroll
    for (int i = 0; i < kColumnsPerThread; ++i) sums[i] = fmaf(samples[i], weight, sums[i]);
  }
  store_samples(job.output, kFloatDepth, x, y, sums);
}

__global__ void __launch_bounds__(kWarp* kBlockRows)
    filter_across_kernel(const FilterAcrossJob job) {
  const int x = static_cast<int>(blockIdx.x * kWarp + threadIdx.x);
  const int y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y);
  if (x >= job.filter.outputs || y >= job.height) return;

  const float* samples = job.source.row<float>(y) + job.filter.first[x];
  float sum = 0;
  for (int tap = 0; tap < job.filter.taps; ++tap) {
    sum = fmaf(samples[tap], job.filter.weights[tap * job.filter.outputs + x], sum);
  }
  job.output.row<float>(y)[x] = sum;
}

}  // namespace

void filter_down(const FilterDownJob& job, cudaStream_t stream) {
  const dim3 grid(divide_up(job.width, kWarp * kColumnsPerThread),
                  divide_up(job.filter.outputs, kBlockRows));
  launch(filter_down_kernel, grid, dim3(kWarp, kBlockRows), stream, job);
}

void filter_across(const FilterAcrossJob& job, cudaStream_t stream) {
  const dim3 grid(divide_up(job.filter.outputs, kWarp), divide_up(job.height, kBlockRows));
  launch(filter_across_kernel, grid, dim3(kWarp, kBlockRows), stream, job);
}

}  // namespace rushes::cuda
