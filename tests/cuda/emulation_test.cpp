// The emulation is useful only if it shows CUDA's usual mistakes, so each is made here on purpose.

#include "tests/cuda/emulation/emulation.h"

#include <gtest/gtest.h>
#include <sanitizer/common_interface_defs.h>

#include <numeric>

#include "cuda/gpu.h"
#include "cuda/runtime.h"
#include "host/base/error.h"

namespace rushes::cuda {
namespace {

enum class Bug {
  None,
  NoBarrier,
  NoEventWait,
  NoFinalWait,
  ReusesPinned,
  ReadsPastEnd,
  HostReadsDevice,
  LaneLeaves
};

constexpr int kCount = 64;

struct SumJob {
  unsigned* values;
  Bug bug;
};

// Inclusive prefix sum over two warps.
__global__ void sum_kernel(const SumJob job) {
  __shared__ unsigned first_warp_total;
  const int i = static_cast<int>(threadIdx.x);
  if (job.bug == Bug::LaneLeaves && i == 5) return;
  unsigned sum = job.values[i + (job.bug == Bug::ReadsPastEnd ? 1 : 0)];
  for (int distance = 1; distance < 32; distance *= 2) {
    const unsigned before = __shfl_up_sync(~0U, sum, distance);
    if (i % 32 >= distance) sum += before;
  }
  if (i == 31) first_warp_total = sum;
  if (job.bug != Bug::NoBarrier) __syncthreads();
  job.values[i] = sum + (i >= 32 ? first_warp_total : 0);
}

bool sums_correctly(Bug bug, bool reversed = false) {
  static unsigned run = 0;  // so that what an earlier run left in shared memory is wrong
  const unsigned value = ++run;
  emulation::set_reversed(reversed);
  const Buffer pinned = open_device(0)->host_allocator()(kCount * sizeof(int));
  auto* host = reinterpret_cast<unsigned*>(pinned.get());
  const DeviceMemory memory(kCount * sizeof(int));
  const Stream upload = make_stream();
  const Stream compute = make_stream();
  const Event event = make_event();

  std::fill_n(host, kCount, value);
  cudaMemcpyAsync(memory.as(), host, kCount * sizeof(int), cudaMemcpyHostToDevice, upload.get());
  if (bug == Bug::ReusesPinned) host[0] = 0;
  if (bug != Bug::NoEventWait) order(upload.get(), event, compute.get());
  launch(sum_kernel, 1, kCount, compute.get(), SumJob{memory.as<unsigned>(), bug});
  cudaMemcpyAsync(host, memory.as(), kCount * sizeof(int), cudaMemcpyDeviceToHost, compute.get());
  if (bug != Bug::NoFinalWait) wait_for(compute.get(), event);
  return (bug == Bug::HostReadsDevice ? memory.as<unsigned>() : host)[kCount - 1] == value * kCount;
}

TEST(Emulation, RunsCorrectCodeInBothOrders) {
  EXPECT_TRUE(sums_correctly(Bug::None));
  EXPECT_TRUE(sums_correctly(Bug::None, true));
}

TEST(Emulation, OrderingBugsGiveWrongResults) {
  EXPECT_FALSE(sums_correctly(Bug::NoBarrier, true));
  EXPECT_FALSE(sums_correctly(Bug::NoEventWait));
  EXPECT_FALSE(sums_correctly(Bug::NoFinalWait));
  EXPECT_FALSE(sums_correctly(Bug::ReusesPinned));
}

TEST(EmulationDeathTest, MemoryAndWarpBugsAbort) {
  __sanitizer_set_report_path("stderr");  // where these are expected
  EXPECT_DEATH(sums_correctly(Bug::ReadsPastEnd), "heap-buffer-overflow");
  EXPECT_DEATH(sums_correctly(Bug::HostReadsDevice), "use-after-poison");
  EXPECT_DEATH(sums_correctly(Bug::LaneLeaves), "missing from a shuffle");
}

TEST(Emulation, EnforcesLaunchLimits) {
  const Stream stream = make_stream();
  try {
    launch(sum_kernel, 1, 1025, stream.get(), SumJob{});
    FAIL();
  } catch (const Error& fault) {
    EXPECT_TRUE(fault.passing()) << "the service tries a GPU's fault again";
  }
  EXPECT_THROW(launch(sum_kernel, dim3(1, 65536), 32, stream.get(), SumJob{}), Error);
}

}  // namespace
}  // namespace rushes::cuda
