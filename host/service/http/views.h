#pragma once

#include "host/service/intake.h"
#include "host/service/queue/roster.h"
#include "host/service/queue/store.h"
#include "host/service/watch/scan.h"

namespace rushes::service {

// What only the running node knows.
struct NodeState {
  bool draining = false;
  std::optional<bool> broker_connected;  // nothing without --nats
  Strings watched;
  std::vector<Holdup> holdups;
  int streams = 0;
  // Why it is not ready, or empty.
  std::string trouble;
};

// The JSON that the API, the events and the webhook give, each on one line. Thread-safe.
class Views {
 public:
  Views(Store& store, const Roster& roster, const Intake& intake, std::string version)
      : store_(store), roster_(roster), intake_(intake), version_(std::move(version)) {}

  std::string job(const Job& job, bool with_clips) const;
  // Up to `limit` of `jobs`; fewer if they are very large.
  std::string page(const std::vector<Job>& jobs, std::size_t limit, bool with_clips) const;
  std::string event(const Job& job) const;
  std::string delivery(const Job& job) const;
  std::string status(const NodeState& state) const;
  std::string questions() const;
  std::string openapi() const;

  static std::string message(const std::string& key, const std::string& text);

  // The logs and reports that a job has written.
  struct Report {
    std::string kind;
    std::string path;
  };
  std::vector<Report> reports_of(const Job& job) const;

 private:
  static std::string as_on_disk(const std::string& path);
  Store& store_;
  const Roster& roster_;
  const Intake& intake_;
  std::string version_;
};

}  // namespace rushes::service
