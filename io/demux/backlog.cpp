#include "io/demux/backlog.h"

#include <algorithm>
#include <cmath>

namespace rushes {
namespace {

constexpr double kPaceSeconds = 2;
constexpr double kPaceTolerance = 0.1;
// What piles up while rushes starts is forgiven, if it then gains on the feed by this much.
constexpr double kMinCatchingUp = 0.1;
// Of a pipe that is held back.
constexpr std::size_t kReadAheadPackets = 8;

}  // namespace

void Backlog::push(Entry entry) {
  const Mark mark{entry.time, entry.arrival};
  if (!origin_) origin_ = mark;
  if (!live_ && !holding_) recent_.push_back(mark);
  while (recent_.size() > 1 && mark.arrival - recent_[1].arrival >= kPaceSeconds)
    recent_.pop_front();

  needs_key_ = needs_key_ && !entry.key;
  if (needs_key_) {
    if (dropped_ > 0) ++dropped_;
    return;
  }
  bytes_ += entry.bytes;
  entries_.push_back(std::move(entry));
  expire(mark.arrival);
}

std::optional<Backlog::Entry> Backlog::pop(double now) {
  expire(now);
  if (!entries_.empty()) return take();
  // Conversion has caught up, so the pipe's pace is its own again.
  holding_ = false;
  origin_.reset();
  return std::nullopt;
}

void Backlog::start(double now) {
  started_ = now;
  if (!entries_.empty()) {
    backlog_at_start_ =
        std::max(now - entries_.front().arrival, entries_.back().time - entries_.front().time);
  }
}

bool Backlog::is_late(double now) { return has_waited(settings_.latency, now); }

bool Backlog::holds_back(double now) {
  if (live_ || entries_.empty() || !origin_) return false;
  const double lead = (entries_.back().time - origin_->time) - (now - origin_->arrival);
  const double span = entries_.back().time - entries_.front().time;
  holding_ =
      holding_ || lead > kPaceSeconds || span > settings_.latency + 2 * kPaceSeconds || is_full();
  if (!holding_) return false;
  recent_.clear();
  held_back_seconds_ = std::max(held_back_seconds_, -lead);
  return entries_.size() >= kReadAheadPackets || is_full();
}

bool Backlog::has_waited(double seconds, double now) {
  if (!started_ || ended_ || entries_.empty()) return false;
  const double forgiven = std::max(backlog_at_start_ - kMinCatchingUp * (now - *started_), 0.0);
  if (now - entries_.front().arrival - forgiven <= seconds) return false;
  live_ = live_ || arrives_in_real_time();
  return live_;
}

bool Backlog::arrives_in_real_time() const {
  if (recent_.empty()) return false;
  const double taken = recent_.back().arrival - recent_.front().arrival;
  const double covered = recent_.back().time - recent_.front().time;
  return taken >= kPaceSeconds && std::abs(covered / taken - 1) <= kPaceTolerance;
}

void Backlog::expire(double now) {
  const double limit = settings_.latency + (settings_.frames_stand_alone ? 0 : kGroupGraceSeconds);
  while (has_waited(limit, now) || (live_ && is_full())) {
    do {
      take();
      ++dropped_;
    } while (!entries_.empty() && !entries_.front().key);
    needs_key_ = entries_.empty();
  }
}

Backlog::Entry Backlog::take() {
  Entry entry = std::move(entries_.front());
  entries_.pop_front();
  bytes_ -= entry.bytes;
  return entry;
}

}  // namespace rushes
