#pragma once

#include <atomic>
#include <list>
#include <optional>

#include "host/service/loop.h"
#include "host/service/run/runner.h"

namespace rushes::service {

struct SlotSettings {
  std::string name;
  // Tasks at once. By default one for each GPU, or one.
  std::optional<int> count;
  // How long running tasks may go on after SIGTERM.
  double drain_seconds = 5;
};

// The tasks that this process is running, each on the least busy GPU. Thread-safe.
class Slots {
 public:
  // The node's queue, or the broker. Both are called from the slots' threads.
  struct Source {
    // May wait a moment for one.
    std::function<std::optional<Task>(const std::string& holder)> take;
    // Returns false if it should be called again later.
    std::function<bool(const Outcome&)> report;
  };

  Slots(const Runner& runner, const SlotSettings& settings, Source source);
  Slots(const Slots&) = delete;
  Slots& operator=(const Slots&) = delete;
  ~Slots();

  void start();
  // There may be a new task.
  void wake();
  WorkerStatus status() const;
  void stop(const std::vector<Lease>& leases);
  // Looks at the machine, and returns whether it may take tasks. If it has no trouble of its own,
  // `obstacle` is what holds it up.
  bool check_fitness(const std::string& obstacle = "");

  // Takes no more tasks, lets those in hand run for a while, then hands back what is left.
  void drain();

 private:
  struct Running {
    Activity activity;
    int gpu = -1;
    std::atomic<bool> stopping = false;
  };

  double step();
  void run(const Task& task);
  bool report(const Outcome& outcome) const;
  int least_busy_gpu();
  bool wait_until_idle(double seconds) const;

  const Runner& runner_;
  Source source_;
  std::string name_;
  Hardware hardware_;
  int count_;
  double drain_seconds_;
  std::atomic<bool> draining_ = false;
  std::atomic<bool> handing_back_ = false;
  std::atomic<bool> leaving_ = false;
  std::atomic<int> busy_ = 0;
  mutable std::mutex mutex_;
  std::string trouble_;
  std::list<Running> running_;
  std::list<Loop> loops_;
};

}  // namespace rushes::service
