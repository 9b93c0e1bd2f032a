#pragma once

#include <condition_variable>
#include <mutex>

namespace rushes {

// Hands out cores to clips, strictly in their order.
class CoreShare {
 public:
  explicit CoreShare(int cores) : free_(cores) {}

  // Every ticket from 0 up must be made, once.
  class Ticket {
   public:
    // Waits for its turn, and for the cores.
    Ticket(CoreShare& share, std::size_t number, int cores) : share_(share), cores_(cores) {
      std::unique_lock lock(share.mutex_);
      share.changed_.wait(lock, [&] { return share.turn_ == number && share.free_ >= cores; });
      ++share.turn_;
      share.free_ -= cores;
      share.changed_.notify_all();
    }
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket() { give_back(); }

    void give_back() {
      const std::lock_guard lock(share_.mutex_);
      share_.free_ += cores_;
      cores_ = 0;
      share_.changed_.notify_all();
    }

   private:
    CoreShare& share_;
    int cores_;
  };

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t turn_ = 0;
  int free_;
};

}  // namespace rushes
