// The emulation is useful only if it shows CUDA's usual mistakes, so each is made here on purpose.

#include "tests/cuda/emulation/emulation.h"

#include <gtest/gtest.h>
#include <sanitizer/common_interface_defs.h>

#include <thread>

#include "cuda/stream.h"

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
  emulation::settings().reversed = reversed;
  const auto context = std::make_shared<Context>(0);
  const Buffer pinned = context->allocate_pinned(kCount * sizeof(int));
  auto* host = reinterpret_cast<unsigned*>(pinned.get());
  const DeviceMemory memory = context->allocate(kCount * sizeof(int));
  Stream upload(context);
  Stream compute(context);

  std::fill_n(host, kCount, value);
  cudaMemcpyAsync(memory.as(), host, kCount * sizeof(int), cudaMemcpyHostToDevice, upload.get());
  if (bug == Bug::ReusesPinned) host[0] = 0;
  if (bug != Bug::NoEventWait) upload.wait();
  launch(sum_kernel, 1, kCount, compute.get(), SumJob{memory.as<unsigned>(), bug});
  compute.download(host, memory.as(), kCount * sizeof(int));
  if (bug != Bug::NoFinalWait) compute.wait();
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

TEST(EmulationDeathTest, ACallFromAThreadWithNoDeviceAborts) {
  void* memory = nullptr;
  EXPECT_DEATH(std::thread([&] { cudaMalloc(&memory, 1); }).join(), "selected no device");
}

// The bounds are those of the CUDA programming guide's tables of maths functions.
TEST(Emulation, ApproximateFunctionsAreAsWrongAsCudaAllows) {
  emulation::settings().maths = emulation::Maths::Up;
  EXPECT_EQ(exp2f(3.0F), 8 + 2 * 0x1p-20F);
  EXPECT_EQ(__log2f(1.0F), 0x1p-22F);
  emulation::settings().maths = emulation::Maths::Down;
  EXPECT_EQ(fdividef(3, 2), 1.5F - 2 * 0x1p-23F);
  emulation::reset();
}

TEST(Emulation, EnforcesLaunchLimits) {
  Stream stream(std::make_shared<Context>(0));
  try {
    launch(sum_kernel, 1, 1025, stream.get(), SumJob{});
    FAIL();
  } catch (const Error& fault) {
    EXPECT_TRUE(fault.transient()) << "the service tries a GPU's fault again";
  }
  EXPECT_THROW(launch(sum_kernel, dim3(1, 65536), 32, stream.get(), SumJob{}), Error);
}

}  // namespace
}  // namespace rushes::cuda
