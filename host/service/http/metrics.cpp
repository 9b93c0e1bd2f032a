#include "host/service/http/metrics.h"

#include <prometheus/gauge.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <fstream>

namespace rushes::service {
namespace {

using prometheus::Registry;

auto& counters(Registry& registry, const char* name, const char* help) {
  return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
}

auto& gauges(Registry& registry, const char* name, const char* help) {
  return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
}

prometheus::Histogram& durations(Registry& registry, const char* name, const char* help) {
  const prometheus::Histogram::BucketBoundaries seconds{1, 5, 15, 60, 300, 900, 3600, 14400};
  return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add({}, seconds);
}

prometheus::Labels state_label(JobState state) {
  return {{"state", std::string(id_of(kJobStates, state))}};
}

double seconds_between(Milliseconds start, Milliseconds end) {
  return static_cast<double>(std::max<Milliseconds>(end - start, 0)) / 1000;
}

std::int64_t resident_bytes() {
  std::int64_t all_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

void add_worker(const Roster::Entry& entry, Registry& registry) {
  const auto set = [&](const char* name, const char* help, auto value) {
    gauges(registry, name, help)
        .Add({{"worker", printable(valid_utf8(entry.status.name))}})
        .Set(static_cast<double>(value));
  };
  double fps = 0;
  for (const Activity& activity : entry.status.activities) fps += activity.fps;
  set("rushes_worker_up", "1 if the worker has been heard from within the lease.", entry.alive);
  set("rushes_worker_slots", "Tasks that it may run at once.", entry.status.slots);
  set("rushes_worker_tasks", "Tasks that it is running.", entry.status.activities.size());
  set("rushes_worker_frames_per_second", "The speed of those tasks together.", fps);
}

}  // namespace

Metrics::Metrics(Store& store, const Roster& roster)
    : store_(store),
      roster_(roster),
      accepted_(
          counters(registry_, "rushes_jobs_accepted_total", "Jobs submitted, taken or retried.")
              .Add({})),
      ended_(counters(registry_, "rushes_jobs_ended_total", "Jobs that have ended, by state.")),
      retries_(counters(registry_, "rushes_task_setbacks_total", "Tasks that had to be run again.")
                   .Add({})),
      frames_(counters(registry_, "rushes_frames_total", "Frames written by jobs that have ended.")
                  .Add({})),
      requests_(counters(registry_, "rushes_http_requests_total", "HTTP answers, by status.")),
      waits_(durations(registry_, "rushes_job_wait_seconds", "From acceptance to start.")),
      runs_(durations(registry_, "rushes_job_run_seconds", "From start to end.")) {
  requests_.Add({{"code", "200"}});
  for (const auto& each : kJobStates) {
    if (Job{.state = each.value}.has_ended()) ended_.Add(state_label(each.value));
  }
}

void Metrics::count(const Job& job, JobQueue::Change change) {
  if (change == JobQueue::Change::Accepted) accepted_.Increment();
  if (change == JobQueue::Change::Delayed) retries_.Increment();
  if (change != JobQueue::Change::Ended) return;
  for (const StoredClip& clip : store_.clips(job.id)) {
    if (clip.status == "done" || clip.status == "damaged")
      frames_.Increment(static_cast<double>(clip.frames));
  }
  ended_.Add(state_label(job.state)).Increment();
  if (job.started == 0) return;
  waits_.Observe(seconds_between(job.created, job.started));
  runs_.Observe(seconds_between(job.started, job.ended));
}

void Metrics::count_request(int status) {
  requests_.Add({{"code", std::to_string(status)}}).Increment();
}

// Gauges are made anew for each call, so that a worker that has left takes its own with it.
std::string Metrics::text(const NodeState& state) const {
  Registry now;
  const auto set = [&](const char* name, const char* help, auto value) {
    gauges(now, name, help).Add({}).Set(static_cast<double>(value));
  };
  auto& jobs = gauges(now, "rushes_jobs", "Stored jobs, by state.");
  for (const auto& [each, count] : store_.counts())
    jobs.Add(state_label(each)).Set(static_cast<double>(count));
  for (const Roster::Entry& entry : roster_.entries()) add_worker(entry, now);
  set("rushes_watch_waiting", "Watched clips and cards not yet taken.", state.holdups.size());
  set("rushes_webhooks_pending", "Webhook calls yet to succeed.", store_.delivery_count());
  if (state.broker_connected)
    set("rushes_broker_connected", "1 if NATS can be reached.", *state.broker_connected);
  set("rushes_event_streams", "Open event streams.", state.streams);
  set("process_resident_memory_bytes", "The node's own memory.", resident_bytes());
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(now.Collect()) + serializer.Serialize(registry_.Collect());
}

}  // namespace rushes::service
