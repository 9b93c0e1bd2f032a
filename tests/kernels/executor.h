#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cuda/gpu.h"
#include "host/cpu/band_renderer.h"

namespace rushes {

// One variant of the kernels: a SIMD target, or CUDA. Tests and benchmarks make the same calls.
class Executor {
 public:
  // Every variant in this build, whether or not it can run here.
  static std::vector<std::string> names();

  explicit Executor(const std::string& name);
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  ~Executor();

  // Empty if it can run.
  const std::string& obstacle() const { return obstacle_; }

  void set_plan(const Plan& plan);
  void run(const Picture& source, const Picture& output);

 private:
  std::string obstacle_;
  std::unique_ptr<cuda::Device> device_;
  std::unique_ptr<cuda::Lane> lane_;
  std::optional<cpu::BandRenderer> renderer_;
};

}  // namespace rushes
