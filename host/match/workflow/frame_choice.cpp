#include "host/match/workflow/frame_choice.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"

namespace rushes {
namespace {

using Frames = std::vector<std::int64_t>;

constexpr double kDaySeconds = 86400;

std::int64_t length_of(const ClipInfo& clip) {
  return std::max<std::int64_t>(clip.timing.frames, 1);
}

// By the labels, which is how two cameras that were jammed together agree: 23.976 counts as 24.
double label_rate(const Timecode& timecode) {
  return timecode.drop ? timecode.rate.value() : labels_per_second(timecode.rate);
}

// The frame of a clip that starts at `start` which bears the label `moment`. It may lie outside.
std::int64_t frame_at(const Timecode& moment, const Timecode& start) {
  const double seconds = static_cast<double>(moment.frame) / label_rate(moment) -
                         static_cast<double>(start.frame) / label_rate(start);
  return std::llround(std::remainder(seconds, kDaySeconds) * label_rate(start));
}

std::int64_t listed_frame(const CameraClip& clip, const std::string& text) {
  const ClipInfo& info = clip.info();
  std::optional<double> frame = parse_number(text);
  if (const auto& start = info.timecode) {
    if (auto moment = Timecode::parse(text, start->rate)) {
      // Few people type the semicolon of drop frame.
      if (moment->drop != start->drop) {
        const Timecode typed = *moment;
        moment = Timecode::from_label(typed.label(), start->rate, start->drop);
      }
      if (moment) frame = frame_at(*moment, *start);
    }
  }
  // A clip of unknown length is taken on trust.
  const double end = info.timing.frames > 0 ? static_cast<double>(info.timing.frames) : 1e9;
  if (frame && *frame >= 0 && *frame < end && *frame == std::floor(*frame))
    return static_cast<std::int64_t>(*frame);

  const std::int64_t last = length_of(info) - 1;
  throw UsageError(
      fmt::format("--{}-frames: {} has no frame '{}'", clip.call().role, info.path, text),
      fmt::format("Give numbers from 0 to {}{}.", last,
                  info.timecode ? fmt::format(", or timecodes from {} to {}", info.timecode->text(),
                                              info.timecode->advanced(last).text())
                                : ""));
}

// The middles of equal parts, which keeps clear of a slate at the head and a whip pan at the tail.
Frames spread(std::int64_t first, std::int64_t end, int count) {
  const std::int64_t parts = std::min<std::int64_t>(count, end - first);
  Frames frames;
  for (std::int64_t i = 0; i < parts; ++i)
    frames.push_back(first + (2 * i + 1) * (end - first) / (2 * parts));
  return frames;
}

Frames own_frames(const CameraClip& clip, int count) {
  if (clip.call().frames.empty()) return spread(0, length_of(clip.info()), count);
  Frames frames;
  for (const std::string& text : clip.call().frames) frames.push_back(listed_frame(clip, text));
  return frames;
}

// Frames of `leader`, and those of the same moments in `follower`. Nothing unless it has them all.
std::optional<std::pair<Frames, Frames>> by_timecode(const CameraClip& leader,
                                                     const ClipInfo& follower, int count) {
  const std::optional<Timecode>& start = leader.info().timecode;
  const std::optional<Timecode>& other = follower.timecode;
  if (!start || !other) return std::nullopt;
  const std::int64_t first = frame_at(*other, *start);
  const std::int64_t end =
      first + static_cast<std::int64_t>(static_cast<double>(length_of(follower)) *
                                        label_rate(*start) / label_rate(*other));
  const Frames leading =
      leader.call().frames.empty()
          ? spread(std::max<std::int64_t>(first, 0), std::min(end, length_of(leader.info())), count)
          : own_frames(leader, count);
  Frames following;
  for (const std::int64_t frame : leading) {
    if (frame < first || frame >= end) return std::nullopt;
    following.push_back(std::clamp<std::int64_t>(frame_at(start->advanced(frame), *other), 0,
                                                 length_of(follower) - 1));
  }
  if (leading.empty()) return std::nullopt;
  return std::pair(leading, following);
}

}  // namespace

FrameChoice choose_frames_untimed(const CameraClip& reference, const CameraClip& source,
                                  int count) {
  const std::size_t listed = reference.call().frames.size();
  return {own_frames(reference, count), own_frames(source, count),
          listed > 0 && listed == source.call().frames.size() ? FrameChoice::Pairing::Listed
                                                              : FrameChoice::Pairing::Likeness};
}

FrameChoice choose_frames(const CameraClip& reference, const CameraClip& source, int count) {
  if (source.call().frames.empty()) {
    if (const auto both = by_timecode(reference, source.info(), count))
      return {both->first, both->second, FrameChoice::Pairing::Timecode};
  } else if (reference.call().frames.empty()) {
    if (const auto both = by_timecode(source, reference.info(), count))
      return {both->second, both->first, FrameChoice::Pairing::Timecode};
  }
  return choose_frames_untimed(reference, source, count);
}

}  // namespace rushes
