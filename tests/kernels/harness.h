#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "tests/kernels/executor.h"

namespace rushes {

// A picture with an odd stride, and guard bytes around every row.
class GuardedPicture : public Picture {
 public:
  explicit GuardedPicture(const Layout& picture_layout) : Picture{picture_layout} {
    const std::size_t gap = std::size_t{19} * layout.sample_bytes();
    for (int plane = 0; plane < kPlanes; ++plane) {
      const std::size_t stride = layout.row_bytes(plane) + gap;
      bytes_[plane].assign(gap + stride * layout.plane_height(plane), kGuard);
      planes[plane] = {bytes_[plane].data() + gap, static_cast<std::ptrdiff_t>(stride)};
    }
  }

  // Overwrites the samples, so call it last.
  bool guards_intact() const {
    for (int plane = 0; plane < kPlanes; ++plane) {
      for (int y = 0; y < layout.plane_height(plane); ++y)
        std::memset(planes[plane].row(y), kGuard, layout.row_bytes(plane));
      if (std::ranges::count(bytes_[plane], kGuard) != std::ssize(bytes_[plane])) return false;
    }
    return true;
  }

 private:
  static constexpr std::uint8_t kGuard = 0xe5;
  std::array<std::vector<std::uint8_t>, kPlanes> bytes_;
};

// Runs each test on every variant. One that cannot run here is skipped, unless RUSHES_REQUIRE_GPU
// says that this machine should have a GPU.
class KernelTest : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (executor.obstacle().empty()) return;
    if (GetParam() == "CUDA" && std::getenv("RUSHES_REQUIRE_GPU") != nullptr)
      FAIL() << executor.obstacle();
    GTEST_SKIP() << executor.obstacle();
  }

  Executor executor{GetParam()};
};

inline std::string variant_name(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::ranges::replace(name, '-', '_');
  return name;
}

}  // namespace rushes
