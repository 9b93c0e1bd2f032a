#include "host/service/run/slots.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "host/base/log.h"
#include "host/base/stopwatch.h"

namespace rushes::service {
namespace {

// A task that waits for its retry wakes nobody.
constexpr double kIdleSeconds = 0.25;
// Time for a child to be killed, and for that to be reported.
constexpr double kHandBackSeconds = 4;

}  // namespace

Slots::Slots(const Runner& runner, const SlotSettings& settings, Source source)
    : runner_(runner),
      source_(std::move(source)),
      name_(fmt::format("{}-{:04x}", settings.name, std::random_device()() & 0xffffU)),
      hardware_(settings.count != 0 ? runner.start_hardware() : Hardware{{}, ""}),
      count_(settings.count.value_or(std::max<int>(1, static_cast<int>(hardware_.gpus.size())))),
      drain_seconds_(settings.drain_seconds) {}

Slots::~Slots() {
  draining_ = handing_back_ = leaving_ = true;
  // Their threads may yet call wake(), which looks at the list.
  std::list<Loop> ending;
  const std::lock_guard lock(mutex_);
  ending.swap(loops_);
}

void Slots::start() {
  const std::lock_guard lock(mutex_);
  for (int i = 0; i < count_; ++i) loops_.emplace_back([this] { return step(); });
}

void Slots::wake() {
  const std::lock_guard lock(mutex_);
  for (Loop& loop : loops_) loop.wake();
}

WorkerStatus Slots::status() const {
  const std::lock_guard lock(mutex_);
  WorkerStatus status{
      name_, count_, std::ssize(hardware_.gpus), draining_, {}, hardware_.description, trouble_};
  for (const Running& each : running_) status.activities.push_back(each.activity);
  return status;
}

void Slots::stop(const std::vector<Lease>& leases) {
  const std::lock_guard lock(mutex_);
  for (Running& each : running_) {
    if (std::ranges::count(leases, each.activity.lease) > 0) each.stopping = true;
  }
}

bool Slots::check_fitness(const std::string& obstacle) {
  std::string trouble = count_ > 0 ? runner_.trouble() : "";
  if (trouble.empty()) trouble = obstacle;
  const std::lock_guard lock(mutex_);
  if (trouble != trouble_)
    trouble.empty() ? log::info("Taking jobs again")
                    : log::error("no jobs are taken here: " + trouble);
  trouble_ = trouble;
  return trouble.empty();
}

void Slots::drain() {
  draining_ = true;
  if (wait_until_idle(drain_seconds_)) return;
  handing_back_ = true;
  wait_until_idle(kHandBackSeconds);
  leaving_ = true;
}

bool Slots::wait_until_idle(double seconds) const {
  for (const Stopwatch waited; busy_ > 0 && waited.seconds() < seconds;) sleep_seconds(0.01);
  return busy_ == 0;
}

double Slots::step() {
  const Counted busy(busy_);
  const std::optional<Task> task = draining_ ? std::nullopt : source_.take(name_);
  if (!task) return kIdleSeconds;
  run(*task);
  return 0;
}

void Slots::run(const Task& task) {
  std::unique_lock lock(mutex_);
  const int gpu = least_busy_gpu();
  const auto running = running_.emplace(running_.end());
  running->activity = {task.lease, task.job, task.weight};
  running->gpu = gpu;
  lock.unlock();

  log::debug(fmt::format("Running {} of job {}", task.subject(), task.job));
  const auto note = [&](const Activity& activity) {
    const std::lock_guard noting(mutex_);
    running->activity = activity;
  };
  const Outcome outcome =
      runner_.run(task, gpu, note, [&] { return running->stopping || handing_back_; });
  // The task stays listed meanwhile, which keeps its lease.
  while (!report(outcome) && !running->stopping && !leaving_) sleep_seconds(kIdleSeconds);
  lock.lock();
  running_.erase(running);
}

bool Slots::report(const Outcome& outcome) const {
  try {
    return source_.report(outcome);
  } catch (const std::exception& error) {
    log::error(error.what());
    sleep_seconds(1);
    return false;
  }
}

int Slots::least_busy_gpu() {
  std::vector<int>& gpus = hardware_.gpus;
  if (gpus.empty()) return -1;
  const auto chosen = std::ranges::min_element(
      gpus, {}, [this](int gpu) { return std::ranges::count(running_, gpu, &Running::gpu); });
  // It goes to the back, so that equals take turns, and a retry gets another.
  std::rotate(chosen, chosen + 1, gpus.end());
  return gpus.back();
}

}  // namespace rushes::service
