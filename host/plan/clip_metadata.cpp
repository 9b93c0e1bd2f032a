#include "host/plan/clip_metadata.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/error.h"

namespace rushes {
namespace {

std::string reel_in_name(const std::string& stem) {
  if (starts_like(stem, "A999C999_999999_****"))
    return stem.substr(0, 4) + stem.substr(16, 4);  // ARRI
  if (starts_like(stem, "A_9999C999")) return stem.substr(0, 6);
  if (starts_like(stem, "A999A999") || starts_like(stem, "A999_")) return stem.substr(0, 4);
  return {};
}

std::string reel_from(ReelSource source, const ClipInfo& clip, const std::string& card) {
  const int number = clip.facts.reel_number;
  switch (source) {
    case ReelSource::Metadata:
      return clip.reel.empty() && number > 0 ? fmt::format("{:03}", number) : clip.reel;
    case ReelSource::Name:
      return reel_in_name(stem_of(clip));
    case ReelSource::Clip:
      return stem_of(clip);
    case ReelSource::Card:
      return card;
    case ReelSource::Auto:
      break;
  }
  if (!clip.reel.empty()) return clip.reel;
  for (const ReelSource next : {ReelSource::Name, ReelSource::Metadata}) {
    if (std::string reel = reel_from(next, clip, card); !reel.empty()) return reel;
  }
  return stem_of(clip);
}

}  // namespace

FrameNumber ClipMetadata::daily_length(const ClipInfo& clip, FrameRange range) const {
  const FrameRange own = in_daily({range.first, std::min(range.end, clip.timing.frames)});
  return std::max<FrameNumber>(own.end - own.first, 0);
}

Timecode ClipMetadata::daily_timecode(const ClipInfo& clip) const {
  const Timecode own = clip.timecode.value_or(Timecode{0, clip.timing.rate});
  return retiming ? own.at_rate(retiming->to) : own;
}

std::string stem_of(const ClipInfo& clip) {
  return clip.sequence ? clip.sequence_name : std::filesystem::path(clip.path).stem().native();
}

std::string daily_name(const ClipInfo& clip) { return stem_of(clip) + clip.name_suffix; }

std::optional<double> capture_rate(const ClipInfo& clip) {
  const double shot =
      clip.facts.speed > 0 ? clip.facts.speed * clip.timing.rate.value() : clip.facts.capture_rate;
  return shot > 0 ? std::optional(shot) : std::nullopt;
}

// A phone falls short of the rate that it was set to, so only its own word on the speed is exact.
bool is_off_speed(const ClipInfo& clip) {
  if (clip.facts.speed > 0) return std::abs(clip.facts.speed - 1) > 0.005;
  return clip.facts.capture_rate > 0 &&
         std::abs(std::log2(clip.facts.capture_rate / clip.timing.rate.value())) > 1.5;
}

ClipMetadata describe_clip(const ClipInfo& clip, const ConvertOptions& options,
                           const std::string& card) {
  const std::string own = reel_from(ReelSource::Auto, clip, card);
  ClipMetadata metadata{options.reel.empty() ? reel_from(options.reel_source, clip, card)
                                             : options.reel};
  if (metadata.reel.empty()) {
    throw Error("there is no reel where --reel-from looks",
                fmt::format("Give one with --reel, or take {} with --reel-from auto.", own));
  }
  metadata.plain_reel = metadata.reel;
  metadata.card_reel = card + "_" + metadata.reel;
  metadata.reel_was_chosen = metadata.reel != own;
  return metadata;
}

std::string shoot_date(const ClipInfo& clip, const ClipMetadata& metadata) {
  constexpr std::size_t kDateLength = 10;
  if (!clip.facts.local_date.empty()) return clip.facts.local_date;
  const bool from_recorder = clip.creation_time.empty() && metadata.sound;
  return (from_recorder ? metadata.sound->slate().recorded : clip.creation_time)
      .substr(0, kDateLength);
}

}  // namespace rushes
