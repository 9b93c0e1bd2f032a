#pragma once

#include <map>
#include <mutex>

#include "host/base/stopwatch.h"
#include "host/service/job.h"

namespace rushes::service {

// The workers that have been heard from, and what they are doing. It is not stored: each says it
// all again within a second. Thread-safe.
class Roster {
 public:
  struct Entry {
    WorkerStatus status;
    bool is_node = false;
    bool alive = true;
    Stopwatch since_heard;
  };

  // A worker that is silent for `lease_seconds` is taken for dead.
  explicit Roster(double lease_seconds) : lease_seconds_(lease_seconds) {}

  double lease_seconds() const { return lease_seconds_; }

  // One that has no slots and nothing in hand is leaving, and is struck off.
  void update(const WorkerStatus& status, bool is_node);
  void forget(const Lease& lease);

  std::vector<Entry> entries() const;
  std::vector<Activity> activities_of(Id job) const;

 private:
  double lease_seconds_;
  mutable std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace rushes::service
