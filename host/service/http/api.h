#pragma once

#include <atomic>

#include "host/service/http/access.h"
#include "host/service/http/metrics.h"
#include "host/service/run/runner.h"

namespace rushes::service {

// The routes. Thread-safe.
class Api {
 public:
  struct Parts {
    Store& store;
    JobQueue& queue;
    const Intake& intake;
    const Runner& runner;
    const Views& views;
    Metrics& metrics;
    std::function<NodeState()> state;
    // Returns why the node is not ready, at once.
    std::function<std::string()> trouble;
    Tokens tokens;
  };

  explicit Api(Parts parts) : parts_(std::move(parts)) {}

  Response answer(const Request& request) const;
  // Whether answering it never waits.
  static bool is_probe(const Request& request);
  Response refuse(int status, const std::string& message) const;

 private:
  struct Call {
    const Request& request;
    std::string_view path;
    std::string_view query;
    Strings words;  // what stood for each * of the route
  };

  static Response json(std::string text, int status = 200);
  [[noreturn]] static void refuse_missing(std::string_view what);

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
  Response events(const Call& call) const;
  Response status(const Call& call) const;
  Response metrics(const Call& call) const;
  Response openapi(const Call& call) const;
  Response health(const Call& call) const;
  Response readiness(const Call& call) const;
  Response page(const Call& call) const;

  // These are in api_clips.cpp.
  StoredClip clip_of(const Job& job, const Call& call) const;
  std::vector<Correction> corrections_in(const Call& call, const Job& job, const Clip& clip) const;
  Response search(const Call& call) const;
  Response show_clip(const Call& call) const;
  Response correct(const Call& call) const;
  Response preview(const Call& call) const;
  Response corrections(const Call& call) const;
  Response thumbnail(const Call& call) const;

  // These are in api_files.cpp.
  Response folder(const Call& call) const;
  Response logs(const Call& call) const;
  Response report(const Call& call) const;
  Response reviews(const Call& call) const;
  Response review(const Call& call) const;

  Parts parts_;
  mutable std::atomic<int> previews_ = 0;
};

}  // namespace rushes::service
