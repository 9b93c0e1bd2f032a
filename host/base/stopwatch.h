#pragma once

#include <ctime>
#include <utility>

namespace rushes {

class Stopwatch {
 public:
  static constexpr clockid_t kWallTime = CLOCK_MONOTONIC;
  static constexpr clockid_t kThreadTime = CLOCK_THREAD_CPUTIME_ID;
  static constexpr clockid_t kProcessTime = CLOCK_PROCESS_CPUTIME_ID;

  Stopwatch() = default;
  explicit Stopwatch(clockid_t clock) : clock_(clock) {}

  double seconds() const { return now() - start_; }

  // The seconds so far; timing then starts again.
  double lap() {
    const double previous = std::exchange(start_, now());
    return start_ - previous;
  }

 private:
  double now() const {
    timespec time{};
    clock_gettime(clock_, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

  clockid_t clock_ = kWallTime;
  double start_ = now();
};

}  // namespace rushes
