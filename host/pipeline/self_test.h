#pragma once

#include <string>
#include <vector>

#include "cuda/gpu.h"

namespace rushes {

enum class Thoroughness { Quick, Full };

struct SelfTestResult {
  std::string name;
  bool passed = false;
  std::string detail;
};

// Holds a back end's kernels to the double-precision reference, on seeded noise. A null `gpu`
// tests the CPU.
std::vector<SelfTestResult> run_self_test(cuda::Device* gpu, Thoroughness thoroughness);

}  // namespace rushes
