#include "host/plan/retiming.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/plan/clip_metadata.h"

namespace rushes {

FrameNumber Retiming::daily_frame(FrameNumber source_frame) const {
  if (!keeps_duration || source_frame <= 0 || source_frame == FrameRange::kClipEnd)
    return source_frame;
  // Frame n shows ceil(n * from / to - 1/2). The products can pass 64 bits.
  const __int128_t above = __int128_t{2 * source_frame - 1} * to.num * from.den;
  return static_cast<FrameNumber>(above / (__int128_t{2} * from.num * to.den)) + 1;
}

FrameRange Retiming::daily_range(FrameRange range) const {
  return {daily_frame(range.first), daily_frame(range.end)};
}

std::string Retiming::text() const {
  return fmt::format("{}ed from {} to {} fps", id(), rate_name(from), rate_name(to));
}

std::optional<Retiming> retiming_for(const ClipInfo& clip, const ConvertOptions& options) {
  constexpr double kSlowMotion = 1.5;
  const Ratio own = clip.timing.rate;
  if (!options.project_rate || options.off_speed == OffSpeed::Keep ||
      standard_spelling(own) == *options.project_rate)
    return std::nullopt;
  if (clip.feed || options.output == "-") {
    throw Error(fmt::format("it runs at {} frames a second, and --project-rate cannot change a "
                            "feed or a stream",
                            rate_name(own)),
                "Add --off-speed keep, and convert the recording afterwards.");
  }
  const bool conforms =
      clip.still || options.off_speed == OffSpeed::Conform ||
      (options.off_speed == OffSpeed::Auto &&
       (is_off_speed(clip) || own.value() > kSlowMotion * options.project_rate->value()));
  return Retiming{own, *options.project_rate, !conforms};
}

}  // namespace rushes
