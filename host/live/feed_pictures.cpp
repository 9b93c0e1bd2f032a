#include "host/live/feed_pictures.h"

#include <cmath>
#include <utility>

#include "host/pipeline/frame_worker.h"
#include "io/demux/feed.h"

namespace rushes {
namespace {

// However far behind decoding is, pictures are converted this often.
constexpr double kLongestSkipSeconds = 0.5;
// For this long after a drop, there is no time to convert a frame for each one that is missing.
constexpr double kRecoverySeconds = 3;
// The copy with no timecode costs as much as a frame, so a shorter gap would gain little time.
constexpr FrameNumber kShortestGapWithTimecode = 8;

}  // namespace

FeedPictures::FeedPictures(const OutputPlan& plan, VideoReader::Options options)
    : plan_(plan),
      feed_(*plan.clip.feed),
      reader_(plan.clip, {}, std::move(options), plan.burns_in_timecode()) {
  reader_.fill_gaps_only_if([this, seen = std::int64_t{0}, since_drop = Stopwatch()]() mutable {
    const std::int64_t now = dropped();
    if (std::exchange(seen, now) != now) since_drop.lap();
    return seen == 0 || since_drop.seconds() > kRecoverySeconds;
  });
}

std::int64_t FeedPictures::dropped() const { return feed_.status().dropped + skipped_; }

std::optional<SourceFrame> FeedPictures::read_in_time() {
  const auto ends_short_gap = [this](const SourceFrame& frame) {
    const FrameNumber gap = frame.in_output - length_;
    return plan_.burns_in_timecode() && gap > 0 && gap < kShortestGapWithTimecode &&
           dropped() > dropped_before_ && !feed_.status().ended;
  };
  std::optional<SourceFrame> frame = reader_.next();
  while (frame && since_converted_.seconds() < kLongestSkipSeconds &&
         (feed_.wants_frames_skipped() || ends_short_gap(*frame))) {
    ++skipped_;
    frame = reader_.next();
    if (frame) frame->after_loss = true;
  }
  since_converted_.lap();
  if (frame && frame->in_output > length_) dropped_before_ = dropped();
  return frame;
}

// The feed may have ended in a group of pictures that was being dropped.
FrameNumber FeedPictures::length_with_dropped_end() const {
  const Timing& timing = plan_.clip.timing;
  const double seconds = feed_.status().latest_picture - timing.start_seconds;
  return std::clamp<FrameNumber>(std::llround(seconds * timing.rate.value()) + 1, length_,
                                 length_ + dropped());
}

std::optional<SourceFrame> FeedPictures::next() {
  if (has_ended_) return std::nullopt;
  std::optional<SourceFrame> frame = std::exchange(after_gap_, std::nullopt);
  const bool is_gap_filled = frame.has_value();
  if (!frame) frame = read_in_time();
  has_ended_ = !frame;
  const FrameNumber gap_start = length_;
  const FrameNumber gap_end = frame ? frame->in_output : length_with_dropped_end();
  length_ = gap_end + (frame ? 1 : 0);
  if (!plan_.burns_in_timecode()) return frame;
  if (is_gap_filled || gap_end == gap_start || (!last_ && !frame)) return last_ = frame;

  SourceFrame copy = last_ ? *last_ : *frame;
  copy.in_source = gap_end == gap_start + 1 ? gap_start : kNoOneFrame;
  copy.in_output = gap_start;
  copy.damaged = !frame || frame->after_loss;
  copy.after_loss = false;
  copy.is_stand_in = true;
  after_gap_ = std::move(frame);
  return copy;
}

}  // namespace rushes
