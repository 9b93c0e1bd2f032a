#pragma once

#include <string>

namespace rushes {

// The cores that this process may use: its affinity mask, cut down by any cgroup CPU quota.
int usable_cores();

// The tightest quota, in whole cores, from `group` up to the root of the cgroup tree mounted at
// `mount`. 0 means that there is none.
int cgroup_core_quota(const std::string& mount, const std::string& group);

// The bytes that this process could still take, by the machine's, its cgroup's and its own limits.
double usable_memory();
// It is infinite if no group up to the root has a limit.
double cgroup_free_memory(const std::string& mount, const std::string& group);

}  // namespace rushes
