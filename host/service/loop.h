#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

namespace rushes::service {

// A thread that repeats a step until it is destroyed. The step returns the seconds to rest before
// the next. If it throws, that is logged once, and it is tried again a second later.
class Loop {
 public:
  explicit Loop(std::function<double()> step);
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  ~Loop();

  // Cuts the present rest short, or else the next.
  void wake();

 private:
  void run();

  std::function<double()> step_;
  std::mutex mutex_;
  std::condition_variable signal_;
  bool woken_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

// Counts a thread for as long as it is within a scope.
struct Counted {
  explicit Counted(std::atomic<int>& counter) : count(counter) { ++count; }
  ~Counted() { --count; }

  std::atomic<int>& count;
};

void sleep_seconds(double seconds);

}  // namespace rushes::service
