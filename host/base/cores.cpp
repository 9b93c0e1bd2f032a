#include "host/base/cores.h"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>

namespace rushes {
namespace {

// Version 2 writes "max" for no quota and version 1 writes -1; both come out as 0.
int quota_in(const std::string& mount, const std::string& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(mount + group + "/cpu.max") >> quota >> period)) {
    std::ifstream(mount + "/cpu" + group + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(mount + "/cpu" + group + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? static_cast<int>(std::ceil(quota / period)) : 0;
}

std::string own_cgroup() {
  std::ifstream groups("/proc/self/cgroup");
  std::string unified;
  for (std::string line; std::getline(groups, line);) {
    const std::size_t path = line.find(":/") + 1;
    const std::string controllers = "," + line.substr(0, path - 1).substr(line.find(':') + 1) + ",";
    // Where version 1 has the processors, its line holds.
    if (controllers.find(",cpu,") != std::string::npos) return line.substr(path);
    if (line.starts_with("0::")) unified = line.substr(3);
  }
  return unified;
}

}  // namespace

int cgroup_core_quota(const std::string& mount, const std::string& group) {
  int tightest = 0;
  for (std::string folder = group;; folder.erase(folder.rfind('/'))) {
    const int quota = quota_in(mount, folder);
    if (quota > 0 && (tightest == 0 || quota < tightest)) tightest = quota;
    if (folder.find('/') == std::string::npos) return tightest;
  }
}

int usable_cores() {
  cpu_set_t allowed;
  int cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                  ? CPU_COUNT(&allowed)
                  : static_cast<int>(std::thread::hardware_concurrency());
  const int quota = cgroup_core_quota("/sys/fs/cgroup", own_cgroup());
  if (quota > 0) cores = std::min(cores, quota);
  return std::max(cores, 1);
}

}  // namespace rushes
