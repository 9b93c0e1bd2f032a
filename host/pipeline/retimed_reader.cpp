#include "host/pipeline/retimed_reader.h"

#include <algorithm>

namespace rushes {

RetimedReader::RetimedReader(const ClipPlan& plan, VideoReader::Options options)
    : conversion_(plan.outputs.front().metadata.converts_rate()
                      ? plan.outputs.front().metadata.retiming
                      : std::nullopt),
      range_(plan.range()),
      first_(plan.outputs.front().daily_range().first),
      reader_(plan.clip(), range_, std::move(options),
              conversion_ || std::ranges::any_of(plan.outputs, &OutputPlan::burns_in_timecode)) {}

std::optional<SourceFrame> RetimedReader::next() {
  if (!conversion_) return reader_.next();
  // The daily must own to damage in a frame that it drops.
  bool damaged = false;
  while (!shown_ || next_frame_ >= conversion_->daily_frame(shown_->in_source + 1)) {
    shown_ = reader_.next();
    if (!shown_) return std::nullopt;
    damaged = shown_->damaged = shown_->damaged || damaged;
  }
  SourceFrame frame = *shown_;
  frame.in_output = next_frame_ - first_;
  frame.in_source = next_frame_++;
  return frame;
}

ReadSummary RetimedReader::summary() const {
  ReadSummary summary = reader_.summary();
  if (!conversion_) return summary;
  const auto in_daily = [&](FrameNumber frame) {
    return conversion_->daily_frame(range_.first + frame) - first_;
  };
  summary.frames = in_daily(summary.frames);
  if (summary.first_trouble) summary.first_trouble = in_daily(*summary.first_trouble);
  return summary;
}

}  // namespace rushes
