#include "host/plan/clip_range.h"

#include <fmt/core.h>

#include "host/base/error.h"

namespace rushes {

FrameRange range_asked(const ClipInfo& clip, const ConvertOptions& options) {
  const Timecode first = clip.timecode.value_or(Timecode{0, clip.timing.rate});
  const FrameNumber frames = clip.timing.frames;
  const auto refuse = [&](std::string_view what) {
    return Error(fmt::format("{}, since it has {} frames, from {} to {}", what, frames,
                             first.text(), first.advanced(frames).text()),
                 "Give a timecode or a frame within it.");
  };
  const auto frame_at = [&](const FramePlace& place, std::string_view option) {
    if (const auto* number = std::get_if<FrameNumber>(&place)) return *number;
    const auto label = std::get<Timecode::Label>(place);
    const std::optional<Timecode> timecode = Timecode::from_label(label, first.rate, first.drop);
    if (!timecode || timecode->label().frames != label.frames) {
      throw Error(fmt::format("the timecode of {} does not exist at {} frames a second{}", option,
                              rate_name(first.rate), first.drop ? ", drop frame" : ""),
                  "Give one that does.");
    }
    // The day wraps, so a label outside the clip is before it or after it, whichever is nearer.
    const FrameNumber after = timecode->frames_since(first);
    const FrameNumber before = first.frames_since(*timecode);
    return before > 0 && before < after - frames ? -before : after;
  };

  if (clip.feed) return {};
  FrameRange range{options.start ? frame_at(*options.start, "--start") : 0,
                   options.end ? frame_at(*options.end, "--end") : FrameRange::kClipEnd};
  const bool is_exact = clip.timing.has_exact_length;
  if (range.first < 0 || (options.start && is_exact && range.first >= frames))
    throw refuse("--start lies outside it");
  if (range.end <= range.first) throw refuse("--end leaves nothing of it");
  if (is_exact && range.end >= frames) range.end = FrameRange::kClipEnd;
  return range;
}

}  // namespace rushes
