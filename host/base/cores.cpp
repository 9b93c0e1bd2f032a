#include "host/base/cores.h"

#include <sched.h>
#include <sys/resource.h>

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

std::string own_cgroup(const std::string& controller) {
  std::ifstream groups("/proc/self/cgroup");
  std::string unified;
  for (std::string line; std::getline(groups, line);) {
    const std::size_t path = line.find(":/") + 1;
    const std::string controllers = "," + line.substr(0, path - 1).substr(line.find(':') + 1) + ",";
    // Where version 1 has the controller, its line holds.
    if (controllers.find("," + controller + ",") != std::string::npos) return line.substr(path);
    if (line.starts_with("0::")) unified = line.substr(3);
  }
  return unified;
}

// Returns the number that follows `key` in a file of words, or `otherwise`. An empty key is the
// start.
double number_in(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) {
  }
  double number = 0;
  return file >> number ? number : otherwise;
}

}  // namespace

double cgroup_free_memory(const std::string& mount, const std::string& group) {
  double least = HUGE_VAL;
  for (std::string folder = group;; folder.erase(folder.rfind('/'))) {
    const std::string unified = mount + folder;
    const std::string first = (mount + "/memory").append(folder);
    // Cached files are given up when memory is wanted, so only the rest counts as used.
    least = std::min({least,
                      number_in(unified + "/memory.max", "", HUGE_VAL) -
                          number_in(unified + "/memory.stat", "anon", 0),
                      number_in(first + "/memory.limit_in_bytes", "", HUGE_VAL) -
                          number_in(first + "/memory.stat", "total_rss", 0)});
    if (folder.find('/') == std::string::npos) return least;
  }
}

double usable_memory() {
  rlimit addresses{RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &addresses);
  // Threads reserve about as many addresses again as they use.
  return std::min({1024 * number_in("/proc/meminfo", "MemAvailable:", HUGE_VAL),
                   cgroup_free_memory("/sys/fs/cgroup", own_cgroup("memory")),
                   static_cast<double>(addresses.rlim_cur) / 2});
}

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
  const int quota = cgroup_core_quota("/sys/fs/cgroup", own_cgroup("cpu"));
  if (quota > 0) cores = std::min(cores, quota);
  return std::max(cores, 1);
}

}  // namespace rushes
