#include "host/service/node.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>
#include <filesystem>

#include "host/base/file.h"
#include "host/base/json.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/service/cluster/dispatcher.h"
#include "host/service/cluster/worker.h"
#include "host/service/http/api.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;
using Change = JobQueue::Change;

constexpr double kTickSeconds = 0.25;
// Proxies close a stream that stays silent.
constexpr double kKeepAliveSeconds = 15;
constexpr double kReadThroughSeconds = 24 * 3600;

Confinement confinement_for(const Settings& settings) {
  Strings roots = settings.roots;
  roots.insert(roots.end(), settings.watch.folders.begin(), settings.watch.folders.end());
  const std::string output = output_named_by(settings.values);
  Strings granted;
  for (const auto& [id, path] : files_named_by(settings.values)) granted.push_back(path);
  return {roots, granted, output};
}

RunnerSettings runner_settings(const Settings& settings, const std::string& scratch) {
  RunnerSettings runner = settings.runner;
  runner.scratch = scratch;
  for (const auto& [id, value] : settings.values) {
    if (option_named(id).traits.scope == Option::Scope::Machine)
      runner.machine.emplace_back(id, value);
  }
  return runner;
}

void check(const Settings& settings, const Confinement& confinement) {
  if (!settings.listen.is_loopback && settings.tokens.full.empty()) {
    throw UsageError(fmt::format("listening on {} would let anyone on the network run jobs",
                                 settings.listen.host),
                     "Set RUSHES_TOKEN or give --token-file, or listen on 127.0.0.1.");
  }
  for (const std::string& folder : settings.watch.folders) {
    if (is_inside(resolved(folder), confinement.output())) {
      throw UsageError(
          fmt::format("the watched folder {} is within -o, so the node would take its own dailies",
                      folder),
          "Give -o another folder. It may lie inside the watched one.");
    }
  }
  if (!settings.tokens.viewer.empty() &&
      (settings.tokens.full.empty() || settings.tokens.full == settings.tokens.viewer)) {
    throw UsageError(
        "the viewers' token would open everything",
        "Give the node a different token of its own, in RUSHES_TOKEN or --token-file.");
  }
  Webhook::check(settings.webhook);
}

// Two nodes on one database would each take the other's tasks for abandoned.
File lock_state(const std::string& folder) {
  std::error_code failure;
  if (fs::create_directories(folder, failure)) chmod(folder.c_str(), S_IRWXU);
  if (failure)
    throw Error(fmt::format("cannot create {}: {}", folder, failure.message()),
                "Give --state a writable folder.");
  File lock(open((folder + "/lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600), folder);
  if (lock.descriptor() < 0)
    throw Error(file_error("write to", folder, errno).cause(), "Give --state a writable folder.");
  // The children of a node that was just killed may hold it for a moment more.
  for (const Stopwatch waited; flock(lock.descriptor(), LOCK_EX | LOCK_NB) != 0;
       sleep_seconds(0.05)) {
    if (waited.seconds() > 1)
      throw Error(fmt::format("another node is using {}", folder),
                  "Stop it, or give --state another folder.");
  }
  return lock;
}

void log_change(const Job& job, Change change) {
  const std::string id = std::to_string(job.id);
  const std::string_view state = id_of(kJobStates, job.state);
  const log::Fields fields{
      {"job", id}, {"state", state}, {"input", job.input}, {"worker", job.worker}};
  if (change == Change::Delayed) {
    log::warning(fmt::format("Job {} will be tried again: {}", id, job.retry_reason), fields);
  } else if (job.state == JobState::Failed) {
    log::error(fmt::format("Job {} failed: {}", id, job.error), fields);
  } else if (change != Change::Progressed && change != Change::Advanced) {
    log::info(fmt::format("Job {} is {}: {}", id, state, job.input), fields);
  }
}

void log_clips(const Job& job, Store& store) {
  const std::string id = std::to_string(job.id);
  for (const StoredClip& clip : store.clips(job.id)) {
    for (const std::string& warning : Json::parse(clip.json).value("warnings", Strings()))
      log::warning(fmt::format("{}: {}", clip.source, warning),
                   {{"job", id}, {"clip", clip.source}});
  }
  for (const std::string& warning : Json::parse(store.summary(job.id)).value("warnings", Strings()))
    log::warning(fmt::format("Job {}: {}", id, warning), {{"job", id}});
}

class Node {
 public:
  Node(const Settings& settings, const Intake& intake)
      : settings_(settings),
        intake_(intake),
        server_(settings.listen, settings.client_timeout_seconds),
        broker_(settings.broker.urls.empty() ? nullptr : std::make_unique<Broker>(settings.broker)),
        lock_(lock_state(settings.state)) {}

  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  ~Node() {
    server_.stop();
    const std::lock_guard lock(waking_);
    running_ = false;
  }

  void run() {
    queue_.recover(broker_ != nullptr);
    check_health();
    tick();
    if (!settings_.webhook.url.empty())
      webhook_.emplace(store_, settings_.webhook, settings_.queue.retry_seconds);
    if (broker_) dispatcher_.emplace(*broker_, store_, roster_, queue_, runner_);
    {
      const std::lock_guard lock(waking_);
      running_ = true;
    }
    slots_.start();
    server_.start(
        {[this](const Request& request) { return api_.answer(request); },
         [this](int status, const std::string& message) { return api_.refuse(status, message); },
         &Api::is_probe});
    log::info("Listening on " + server_.url(), {{"url", server_.url()}});
    if (intake_.confinement().roots().empty())
      log::warning("there is no --root or --watch, so every job will be refused");
    if (settings_.slots.count == 0 && !broker_)
      log::warning("with --jobs 0 and no --nats, jobs will be queued and none will run");

    const Loop ticking([this] { return tick(); });
    const Loop checking([this] { return check_health(); });
    const Loop reading_through([this] {
      store_.read_through();
      return kReadThroughSeconds;
    });
    std::optional<Loop> watching;
    if (!watcher_.folders().empty()) watching.emplace([this] { return watcher_.step(); });
    while (stop_signal() == 0) sleep_seconds(0.05);
    log::info("Shutting down");
    slots_.drain();
  }

 private:
  double tick() {
    slots_.stop(queue_.check_in(slots_.status(), true));
    if (since_keep_alive_.seconds() > kKeepAliveSeconds) {
      since_keep_alive_.lap();
      server_.broadcast(":\n\n");
    }
    return kTickSeconds;
  }

  // It may wait for a disk, so the probes get its last result.
  double check_health() {
    std::string trouble = store_.check();
    if (trouble.empty() && is_full(settings_.state))
      trouble = "the disk that --state is on is full. Free some space.";
    const bool is_fit = slots_.check_fitness();
    const std::lock_guard lock(health_);
    if (trouble != store_trouble_ && !trouble.empty()) log::error(trouble);
    store_trouble_ = trouble;
    is_fit_ = is_fit;
    return kTickSeconds;
  }

  // Anyone may ask, so it names no path.
  std::string trouble() const {
    const std::lock_guard lock(health_);
    return stop_signal() != 0                 ? "the node is shutting down."
           : !store_trouble_.empty()          ? store_trouble_
           : broker_ && broker_->is_refused() ? "NATS refuses a subject, which the log names."
           : broker_ && !broker_->connected() ? "NATS cannot be reached."
           : !is_fit_                         ? "the output folder is full, or cannot be written."
                                              : "";
  }

  void ending(const Job& job) {
    if (!settings_.webhook.url.empty()) store_.add_delivery(views_.delivery(job));
  }

  void changed(const Job& job, Change change) {
    if (change == Change::Ended) log_clips(job, store_);
    log_change(job, change);
    metrics_.count(job, change);
    if (server_.streams() > 0) server_.broadcast(views_.event(job));
    const std::lock_guard lock(waking_);
    if (!running_ || change == Change::Progressed) return;
    slots_.wake();
    if (dispatcher_) dispatcher_->wake();
    if (webhook_ && change == Change::Ended) webhook_->wake();
  }

  NodeState state() const {
    return {stop_signal() != 0, broker_ ? std::optional(broker_->connected()) : std::nullopt,
            watcher_.folders(), watcher_.holdups(),
            server_.streams(),  trouble()};
  }

  const Settings& settings_;
  const Intake& intake_;
  HttpServer server_;
  std::unique_ptr<Broker> broker_;
  File lock_;
  Store store_{settings_.state + "/jobs.sqlite"};
  Roster roster_{settings_.lease_seconds};
  Views views_{store_, roster_, intake_, settings_.version};
  Metrics metrics_{store_, roster_};
  JobQueue queue_{store_,
                  roster_,
                  settings_.queue,
                  {[this](const Job& job) { ending(job); },
                   [this](const Job& job, Change change) { changed(job, change); }}};
  Watcher watcher_{settings_.watch,
                   {intake_.confinement().output(), resolved(settings_.state)},
                   intake_,
                   store_,
                   queue_};
  Runner runner_{intake_.confinement(), runner_settings(settings_, settings_.state)};
  Api api_{{store_, queue_, intake_, runner_, views_, metrics_, [this] { return state(); },
            [this] { return trouble(); }, settings_.tokens}};
  Stopwatch since_keep_alive_;
  mutable std::mutex health_;
  std::string store_trouble_;
  bool is_fit_ = true;

  // The parts below wake each other from their own threads, which is safe only while all exist.
  std::mutex waking_;
  bool running_ = false;
  std::optional<Webhook> webhook_;
  std::optional<Dispatcher> dispatcher_;
  Slots slots_{runner_,
               settings_.slots,
               {[this](const std::string& holder) {
                  return slots_.check_fitness() ? queue_.claim_next(holder) : std::nullopt;
                },
                [this](const Outcome& outcome) {
                  queue_.report(outcome);
                  return true;
                }}};
};

}  // namespace

void run_node(const Settings& settings) {
  const Confinement confinement = confinement_for(settings);
  check(settings, confinement);
  const Intake intake(confinement, settings.values);
  // Only here is it made. If it is missing later, or on a worker, a disk is not mounted.
  std::error_code failure;
  fs::create_directories(confinement.output(), failure);
  if (failure) throw file_error("create the folder", confinement.output(), failure.value());
  Node(settings, intake).run();
}

void run_worker(const Settings& settings) {
  const Confinement confinement = confinement_for(settings);
  std::error_code failure;
  const std::string scratch = fs::temp_directory_path(failure);
  if (failure) throw UsageError("TMPDIR is not a folder", "Set it to one that can be written.");
  const Runner runner(confinement, runner_settings(settings, scratch));
  work(settings.broker, runner, settings.slots);
}

}  // namespace rushes::service
