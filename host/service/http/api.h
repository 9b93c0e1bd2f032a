#pragma once

#include "host/service/http/metrics.h"
#include "host/service/http/server.h"

namespace rushes::service {

// The routes. Thread-safe.
class Api {
 public:
  struct Parts {
    Store& store;
    JobQueue& queue;
    const Intake& intake;
    const Views& views;
    Metrics& metrics;
    std::function<NodeState()> state;
    // Returns why the node is not ready, at once.
    std::function<std::string()> trouble;
    std::string token;  // empty for none
  };

  explicit Api(Parts parts) : parts_(std::move(parts)) {}

  Response answer(const Request& request) const;
  // Whether answering it never waits.
  static bool is_probe(const Request& request);
  Response refuse(int status, const std::string& message) const;

 private:
  struct Call {
    const Request& request;
    std::string_view query;
    Strings words;  // what stood for each * of the route
  };

  Response route(const Request& request) const;
  Response finished(Response response) const;
  Job job_of(const Call& call) const;

  Response submit(const Call& call) const;
  Response list(const Call& call) const;
  Response show(const Call& call) const;
  Response cancel(const Call& call) const;
  Response retry(const Call& call) const;
  Response questions(const Call& call) const;
  Response take_answer(const Call& call) const;
  Response thumbnail(const Call& call) const;
  Response report(const Call& call) const;
  Response events(const Call& call) const;
  Response status(const Call& call) const;
  Response metrics(const Call& call) const;
  Response openapi(const Call& call) const;
  Response health(const Call& call) const;
  Response readiness(const Call& call) const;
  Response page(const Call& call) const;

  Parts parts_;
};

}  // namespace rushes::service
