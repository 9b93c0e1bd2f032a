#pragma once

#include <optional>

#include "host/service/run/child.h"

namespace rushes::service {

// What a worker's conversions will run on.
struct Hardware {
  // These passed their self-test.
  std::vector<int> gpus;
  // "NVIDIA L4", or "CPU, because no NVIDIA driver is installed"
  std::string description = "CPU";
};

// The files that a program loads, as the loader finds them.
struct Libraries {
  Strings folders;
  // NVIDIA's driver, which is opened later. It is empty if there is none.
  Strings driver_files;
};

Libraries find_libraries(const std::string& program);

// Reads the output of `rushes doctor --json`. With `only_device`, other GPUs are left out.
Hardware hardware_in(const std::string& doctors_findings, std::optional<int> only_device);

}  // namespace rushes::service
