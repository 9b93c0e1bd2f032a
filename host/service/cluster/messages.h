#pragma once

#include "host/service/job.h"

// What a node and its workers send each other. It is CBOR, which can carry a JPEG or a path that is
// not UTF-8, and each message states its version.
namespace rushes::service {

// A worker checks in every second. To start on a task that is offered, it must claim it too.
struct Question {
  WorkerStatus status;
  Id claimed = 0;
  // The task, if there is one, whose files this worker cannot reach.
  std::vector<Task> beyond_it;
  // A file that it has just made, to learn whether its output folder is the node's.
  std::string witness;
};

struct Answer {
  std::vector<Lease> void_leases;
  // The task that was claimed, as it now stands, unless it has gone to another.
  std::vector<Task> granted;
  double check_in_seconds = 1;
  // The node can reach those files, so the fault is the worker's and not the job's.
  bool others_could = false;
  bool sees_witness = false;
};

// An encoded Outcome may be larger than the broker allows.
struct OutcomePart {
  Lease lease;
  std::int64_t index = 0;
  std::int64_t count = 0;
  std::string bytes;
};

// For Task, Outcome and the three above.
template <class Message>
std::string encoded(const Message& message);
// Throws an Error if the bytes are not such a message, of this version.
template <class Message>
Message decoded(std::string_view bytes);

}  // namespace rushes::service
