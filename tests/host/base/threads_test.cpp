#include <gtest/gtest.h>

#include <atomic>
#include <cmath>

#include "host/base/cores.h"
#include "host/base/ordered_work.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

TEST(OrderedWork, KeepsOrderAndBoundsWhatIsInFlight) {
  std::atomic<int> produced = 0;
  int consumed = 0;
  run_in_order(
      4, [&] { return produced < 500 ? std::optional(produced++) : std::nullopt; },
      [](int /*worker*/, int item) {
        if (item % 7 == 0) std::this_thread::yield();
        return item * 2;
      },
      [&](int result) {
        EXPECT_EQ(result, 2 * consumed++);
        EXPECT_LE(produced - consumed, 7);
      });
  EXPECT_EQ(consumed, 500);
}

TEST(OrderedWork, AFailureInAnyStageEndsAll) {
  for (int failing = 0; failing < 3; ++failing) {
    const auto pass = [failing](int stage, int item) {
      if (stage == failing && item == 20) throw std::range_error("planted");
      return item;
    };
    int next = 0;
    EXPECT_THROW(run_in_order(
                     3, [&] { return std::optional(pass(0, next++)); },
                     [&](int /*worker*/, int item) { return pass(1, item); },
                     [&](int item) { pass(2, item); }),
                 std::range_error);
  }
}

TEST(Cores, TheTightestCgroupQuotaHolds) {
  const ScratchFolder mount;
  mount.write("cpu.max", "max 100000\n");
  EXPECT_EQ(cgroup_core_quota(mount.path(), "/"), 0);
  mount.write("pod/cpu.max", "250000 100000\n");
  mount.write("pod/job/cpu.max", "800000 100000\n");
  EXPECT_EQ(cgroup_core_quota(mount.path(), "/pod/job"), 3);
  mount.write("cpu/cpu.cfs_quota_us", "100000\n");
  mount.write("cpu/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(cgroup_core_quota(mount.path(), ""), 1);

  const ScratchFolder version1;
  version1.write("cpu/service/cpu.cfs_quota_us", "200000\n");
  version1.write("cpu/service/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(cgroup_core_quota(version1.path(), "/service/child"), 2);
}

TEST(Cores, FreeMemoryIsTheLeastThatAnyGroupHasLeft) {
  const ScratchFolder mount;
  mount.write("pod/job/memory.max", "max\n");
  EXPECT_EQ(cgroup_free_memory(mount.path(), "/pod/job"), HUGE_VAL);
  mount.write("pod/memory.max", "9000\n");
  mount.write("pod/memory.stat", "file 5000\nanon 1000\n");
  EXPECT_EQ(cgroup_free_memory(mount.path(), "/pod/job"), 8000);
  mount.write("memory/pod/memory.limit_in_bytes", "4000\n");
  mount.write("memory/pod/memory.stat", "rss 1\ntotal_rss 500\n");
  EXPECT_EQ(cgroup_free_memory(mount.path(), "/pod/job"), 3500);
}

}  // namespace
}  // namespace rushes
