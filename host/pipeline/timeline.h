#pragma once

#include "host/pipeline/soundtrack.h"

namespace rushes {

// Lays an output's frames and their sound end to end. Where a frame is missing, the one before
// holds its place, so that all that follows keeps its time.
class Timeline {
 public:
  // Writes the next frame, which `is_held` if it stands in for a missing one. Returns the writer
  // that it went to, for its sound to follow.
  using FrameSink = std::function<OutputWriter&(const OutputFrame& frame, bool is_held)>;

  // `plan` must outlive it.
  Timeline(const OutputPlan& plan, FrameSink sink) : sink_(std::move(sink)), sound_(plan) {}

  FrameNumber length() const { return length_; }
  bool has_frame() const { return !held_.empty(); }
  Soundtrack& sound() { return sound_; }

  // Fills any gap before `number`, and writes the frame there. A first frame also fills its own
  // gap.
  void place(OutputFrame frame, FrameNumber number) {
    if (held_.empty()) held_ = frame;
    hold_until(number);
    held_ = std::move(frame);
    write(false);
  }

  void hold_until(FrameNumber end) {
    while (length_ < end) write(true);
  }

 private:
  void write(bool is_held) {
    sound_.write_for_frame(sink_(held_, is_held));
    ++length_;
  }

  FrameSink sink_;
  Soundtrack sound_;
  OutputFrame held_;
  FrameNumber length_ = 0;
};

}  // namespace rushes
