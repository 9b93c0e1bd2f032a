#include "host/service/http/metrics.h"

#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

namespace rushes::service {
namespace {

std::string heading(std::string_view name, std::string_view type, std::string_view help) {
  return fmt::format("# HELP {0} {2}\n# TYPE {0} {1}\n", name, type, help);
}

std::string label(std::string_view name, std::string_view value) {
  std::string escaped;
  for (const char letter : printable(valid_utf8(value))) {
    if (letter == '"' || letter == '\\') escaped += '\\';
    escaped += letter;
  }
  return fmt::format("{{{}=\"{}\"}}", name, escaped);
}

// Each sample goes with the last family that was begun.
class Exposition {
 public:
  void begin(std::string_view name, std::string_view help) {
    name_ = name;
    text += heading(name, name.ends_with("_total") ? "counter" : "gauge", help);
  }

  template <class Number>
  void sample(const std::string& labels, Number value) {
    text += fmt::format("{}{} {}\n", name_, labels, value);
  }

  void single(std::string_view name, std::string_view help, std::int64_t value) {
    begin(name, help);
    sample("", value);
  }

  std::string text;

 private:
  std::string_view name_;
};

std::int64_t resident_bytes() {
  std::int64_t all_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

void add_workers(const std::vector<Roster::Entry>& entries, Exposition& out) {
  const auto family = [&](std::string_view name, std::string_view help, auto value) {
    out.begin(name, help);
    for (const Roster::Entry& entry : entries)
      out.sample(label("worker", entry.status.name), value(entry));
  };
  using Entry = const Roster::Entry&;
  family("rushes_worker_up", "1 if the worker has been heard from within the lease.",
         [](Entry entry) { return entry.alive ? 1 : 0; });
  family("rushes_worker_slots", "Tasks that it may run at once.",
         [](Entry entry) { return entry.status.slots; });
  family("rushes_worker_tasks", "Tasks that it is running.",
         [](Entry entry) { return entry.status.activities.size(); });
  family("rushes_worker_frames_per_second", "The speed of those tasks together.", [](Entry entry) {
    double fps = 0;
    for (const Activity& activity : entry.status.activities) fps += activity.fps;
    return fps;
  });
}

}  // namespace

void Metrics::Histogram::add(Milliseconds time) {
  const double seconds = static_cast<double>(std::max<Milliseconds>(time, 0)) / 1000;
  for (std::size_t i = 0; i < kBounds.size(); ++i) within[i] += seconds <= kBounds[i] ? 1 : 0;
  ++count;
  sum += seconds;
}

std::string Metrics::Histogram::text(std::string_view name, std::string_view help) const {
  std::string text = heading(name, "histogram", help);
  for (std::size_t i = 0; i < kBounds.size(); ++i)
    text += fmt::format("{}_bucket{{le=\"{}\"}} {}\n", name, kBounds[i], within[i]);
  return text + fmt::format("{0}_bucket{{le=\"+Inf\"}} {1}\n{0}_sum {2}\n{0}_count {1}\n", name,
                            count, sum);
}

void Metrics::count(const Job& job, JobQueue::Change change) {
  std::int64_t frames = 0;
  if (change == JobQueue::Change::Ended) {
    for (const StoredClip& clip : store_.clips(job.id))
      frames += clip.status == "done" || clip.status == "damaged" ? clip.frames : 0;
  }
  const std::lock_guard lock(mutex_);
  counters_.frames += frames;
  if (change == JobQueue::Change::Accepted) ++counters_.accepted;
  if (change == JobQueue::Change::Delayed) ++counters_.retries;
  if (change != JobQueue::Change::Ended) return;
  ++counters_.ended[job.state];
  if (job.started == 0) return;
  counters_.waits.add(job.started - job.created);
  counters_.runs.add(job.ended - job.started);
}

void Metrics::count_request(int status) {
  const std::lock_guard lock(mutex_);
  ++counters_.requests[status];
}

std::string Metrics::text(const NodeState& state) const {
  std::unique_lock lock(mutex_);
  Counters counters = counters_;
  lock.unlock();

  Exposition out;
  out.begin("rushes_jobs", "Stored jobs, by state.");
  for (const auto& [each, count] : store_.counts())
    out.sample(label("state", id_of(kJobStates, each)), count);
  out.single("rushes_jobs_accepted_total", "Jobs submitted, taken or retried.", counters.accepted);
  out.begin("rushes_jobs_ended_total", "Jobs that have ended, by state.");
  for (const auto& each : kJobStates) {
    if (Job{.state = each.value}.has_ended())
      out.sample(label("state", each.id), counters.ended[each.value]);
  }
  out.single("rushes_task_setbacks_total", "Tasks that had to be run again.", counters.retries);
  out.single("rushes_frames_total", "Frames written by jobs that have ended.", counters.frames);
  out.text += counters.waits.text("rushes_job_wait_seconds", "From acceptance to start.");
  out.text += counters.runs.text("rushes_job_run_seconds", "From start to end.");
  add_workers(roster_.entries(), out);
  out.single("rushes_watch_waiting", "Watched clips and cards not yet taken.",
             std::ssize(state.holdups));
  out.single("rushes_webhooks_pending", "Webhook calls yet to succeed.", store_.notice_count());
  if (state.broker_connected)
    out.single("rushes_broker_connected", "1 if NATS can be reached.",
               *state.broker_connected ? 1 : 0);
  out.single("rushes_event_streams", "Open event streams.", state.streams);
  out.begin("rushes_http_requests_total", "HTTP answers, by status.");
  for (const auto& [status, count] : counters.requests)
    out.sample(label("code", std::to_string(status)), count);
  out.single("process_resident_memory_bytes", "The node's own memory.", resident_bytes());
  return out.text;
}

}  // namespace rushes::service
