#pragma once

#include <array>

#include "host/service/http/views.h"
#include "host/service/queue/job_queue.h"

namespace rushes::service {

// What /metrics gives, in Prometheus's text format. Thread-safe.
class Metrics {
 public:
  Metrics(Store& store, const Roster& roster) : store_(store), roster_(roster) {}

  void count(const Job& job, JobQueue::Change change);
  void count_request(int status);

  std::string text(const NodeState& state) const;

 private:
  struct Histogram {
    static constexpr std::array<double, 8> kBounds{1, 5, 15, 60, 300, 900, 3600, 14400};
    std::array<std::int64_t, kBounds.size()> within{};
    std::int64_t count = 0;
    double sum = 0;

    void add(Milliseconds time);
    std::string text(std::string_view name, std::string_view help) const;
  };

  struct Counters {
    std::int64_t accepted = 0;
    std::int64_t retries = 0;
    std::int64_t frames = 0;
    std::map<JobState, std::int64_t> ended;
    std::map<int, std::int64_t> requests;
    Histogram waits;
    Histogram runs;
  };

  Store& store_;
  const Roster& roster_;
  mutable std::mutex mutex_;
  Counters counters_;
};

}  // namespace rushes::service
