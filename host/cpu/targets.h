#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace rushes::cpu {

struct Target {
  std::string name;  // "AVX2"
  std::int64_t bit = 0;
  bool supported = false;
};

// The instruction sets that the kernels are compiled for, best first.
std::vector<Target> targets();

// The one that the kernels now run on.
std::string active_target();

// Runs the kernels on one target from now on; 0 goes back to the best. Call it while none runs.
void restrict_to_target(std::int64_t bit);

// The same, by name. Throws a UsageError if this machine lacks it.
void restrict_to_target(const std::string& name);

}  // namespace rushes::cpu
