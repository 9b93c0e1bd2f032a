#include "host/service/loop.h"

#include "host/base/log.h"

namespace rushes::service {

Loop::Loop(std::function<double()> step) : step_(std::move(step)), thread_([this] { run(); }) {}

Loop::~Loop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  signal_.notify_one();
  thread_.join();
}

void Loop::wake() {
  const std::lock_guard lock(mutex_);
  woken_ = true;
  signal_.notify_one();
}

void Loop::run() {
  std::string last_error;
  for (;;) {
    double rest = 1;
    try {
      rest = step_();
      last_error.clear();
    } catch (const std::exception& error) {
      if (last_error != error.what()) log::error(last_error = error.what());
    }
    std::unique_lock lock(mutex_);
    signal_.wait_for(lock, std::chrono::duration<double>(rest),
                     [this] { return woken_ || stopping_; });
    if (stopping_) return;
    woken_ = false;
  }
}

void sleep_seconds(double seconds) {
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
}

}  // namespace rushes::service
