#pragma once

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include "host/service/http/views.h"
#include "host/service/queue/job_queue.h"

namespace rushes::service {

// What /metrics gives, in Prometheus's text format. Thread-safe.
class Metrics {
 public:
  Metrics(Store& store, const Roster& roster);

  void count(const Job& job, JobQueue::Change change);
  void count_request(int status);

  std::string text(const NodeState& state) const;

 private:
  using Counters = prometheus::Family<prometheus::Counter>;

  Store& store_;
  const Roster& roster_;
  prometheus::Registry registry_;
  prometheus::Counter& accepted_;
  Counters& ended_;
  prometheus::Counter& retries_;
  prometheus::Counter& frames_;
  Counters& requests_;
  prometheus::Histogram& waits_;
  prometheus::Histogram& runs_;
};

}  // namespace rushes::service
