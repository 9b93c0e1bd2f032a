#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

namespace rushes {

// A feed's pictures that have arrived, still coded, and wait to be decoded. It decides what is
// dropped when they wait too long. Times are in seconds, and `now` is the caller's clock.
//
// A network feed cannot be made to wait. A pipe can, and may only be carrying a file, of which
// nothing must be lost. So it counts as live only if it is seen to arrive at its own frame rate.
class Backlog {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{1} << 30U;
  // A frame that others are predicted from is dropped only this long after the latency, since the
  // rest of its group goes with it.
  static constexpr double kGroupGraceSeconds = 1;

  struct Settings {
    double latency = 2;
    bool is_pipe = false;
    bool frames_stand_alone = false;
  };

  struct Entry {
    std::shared_ptr<void> packet;
    std::size_t bytes = 0;
    bool key = true;
    // When it is to be decoded, on the feed's clock.
    double time = 0;
    double arrival = 0;
  };

  explicit Backlog(const Settings& settings) : settings_(settings), live_(!settings.is_pipe) {}

  // Whatever precedes the first key frame is left out, and not counted.
  void push(Entry entry);
  std::optional<Entry> pop(double now);
  const std::deque<Entry>& entries() const { return entries_; }
  bool is_full() const { return bytes_ > kMaxBytes; }

  // Nothing is late before conversion starts, or once the feed has ended.
  void start(double now);
  void end() { ended_ = true; }

  // Whether the oldest picture has waited for longer than the latency, on a live feed.
  bool is_late(double now);
  // Whether a pipe should not be read for now.
  bool holds_back(double now);

  std::int64_t dropped() const { return dropped_; }
  // How far behind its own clock a pipe has been made to fall.
  double held_back_seconds() const { return held_back_seconds_; }

 private:
  struct Mark {
    double time;
    double arrival;
  };

  bool has_waited(double seconds, double now);
  bool arrives_in_real_time() const;
  void expire(double now);
  Entry take();

  Settings settings_;
  bool live_;
  bool ended_ = false;
  std::optional<double> started_;
  double backlog_at_start_ = 0;

  std::deque<Entry> entries_;
  std::size_t bytes_ = 0;
  bool needs_key_ = true;
  std::int64_t dropped_ = 0;

  // A pipe's pace: since conversion last had to wait for it, and over the last two seconds.
  std::optional<Mark> origin_;
  std::deque<Mark> recent_;
  bool holding_ = false;
  double held_back_seconds_ = 0;
};

}  // namespace rushes
