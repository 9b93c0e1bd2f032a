#pragma once

#include <map>

#include "host/service/cluster/broker.h"
#include "host/service/cluster/messages.h"
#include "host/service/loop.h"
#include "host/service/queue/job_queue.h"
#include "host/service/run/runner.h"

namespace rushes::service {

// The node's side of a cluster. The store stays the only truth, and the broker only carries it:
// JetStream has no fencing, so a task is a worker's only once the node has leased it, and only for
// as long as the worker keeps checking in. A message that is lost or doubled then costs only time.
class Dispatcher {
 public:
  Dispatcher(Broker& broker, Store& store, Roster& roster, JobQueue& queue, const Runner& runner);

  // A task may be ready, or a slot free.
  void wake() { offering_.wake(); }

 private:
  double offer();
  double serve();
  std::string answer(const Question& question);
  void expire_leases();
  double collect();
  // Returns the outcome once all its parts are there.
  std::optional<Outcome> add_part(std::string_view message);

  Broker& broker_;
  Store& store_;
  Roster& roster_;
  JobQueue& queue_;
  const Runner& runner_;

  // Each group belongs to one of the loops.
  std::map<Lease, Stopwatch> offered_;

  // Time for which the node has been listening: nobody is blamed for silence outside it.
  double listened_ = 0;
  double last_expiry_ = 0;
  Stopwatch turn_;
  std::map<Lease, double> lease_heard_;
  std::map<std::string, double> worker_heard_;

  std::map<Lease, std::map<std::int64_t, std::string>> parts_;

  Loop offering_{[this] { return offer(); }};
  Loop serving_{[this] { return serve(); }};
  Loop collecting_{[this] { return collect(); }};
};

}  // namespace rushes::service
