#include "host/plan/sound_plan.h"

#include <fmt/core.h>

#include "host/base/error.h"

namespace rushes {
namespace {

constexpr int kEditingSampleRate = 48000;
constexpr int kMaxAacChannels = 8;

void fit_to(Container container, SoundFormat& format, std::size_t number,
            std::vector<std::string>& warnings) {
  const std::string name = fmt::format("sound track {}", number);
  const std::string_view id = id_of(kContainers, container);
  if (container == Container::Mp4 && format.channels > kMaxAacChannels) {
    throw Error(fmt::format("{} has {} channels, and AAC in MP4 holds {}", name, format.channels,
                            kMaxAacChannels),
                "Use --container mov, or --audio mix.");
  }
  const bool rate_fits = format.sample_rate == kEditingSampleRate ||
                         (container == Container::Mp4 && format.sample_rate == 44100);
  if ((is_mxf(container) || container == Container::Mp4) && !rate_fits) {
    warnings.push_back(
        fmt::format("{} is resampled from {} Hz to 48000, for {}", name, format.sample_rate, id));
    format.sample_rate = kEditingSampleRate;
  }
  if (is_mxf(container) && format.samples > SampleFormat::Int24) {
    warnings.push_back(fmt::format("{} is reduced to 24 bits, for {}", name, id));
    format.samples = SampleFormat::Int24;
  }
}

}  // namespace

std::span<const std::vector<PlacedTake>> recorders_of(const OutputPlan& plan) {
  if (!plan.metadata.sound || plan.sound_choice == SoundChoice::Camera ||
      plan.sound_choice == SoundChoice::None)
    return {};
  return plan.metadata.sound->recorders;
}

bool takes_camera_sound(const OutputPlan& plan) {
  return plan.sound_choice == SoundChoice::All ||
         (plan.sound_choice != SoundChoice::None && recorders_of(plan).empty());
}

double speed_of(const OutputPlan& plan) {
  return plan.metadata.retiming ? plan.metadata.retiming->speed() : 1;
}

std::vector<SoundFormat> source_tracks(const OutputPlan& plan) {
  std::vector<SoundFormat> tracks;
  for (const std::vector<PlacedTake>& takes : recorders_of(plan)) {
    const SoundFormat whole = takes.front().take->format();
    for (const std::string& name : whole.channel_names)
      tracks.push_back({.sample_rate = whole.sample_rate,
                        .channels = 1,
                        .samples = whole.samples,
                        .title = name});
  }
  if (!takes_camera_sound(plan)) return tracks;
  for (const SoundTrack& track : plan.clip.sound) tracks.push_back(track.format);
  return tracks;
}

std::vector<SoundFormat> plan_sound(OutputPlan& plan, Container container) {
  for (const ClipInfo& part :
       plan.clip.parts.empty() ? std::span(&plan.clip, 1) : plan.clip.parts) {
    for (const SoundTrack& track : part.sound) {
      if (!track.fault.empty() && takes_camera_sound(plan))
        plan.faults.push_back(track.fault + ", so silence keeps its place");
    }
  }
  std::vector<SoundFormat> tracks = source_tracks(plan);
  if (plan.sound_choice == SoundChoice::Mix && !tracks.empty())
    return {{.sample_rate = kEditingSampleRate, .channels = 2, .speakers = 3}};
  for (std::size_t i = 0; i < tracks.size(); ++i)
    fit_to(container, tracks[i], i + 1, plan.warnings);
  return tracks;
}

}  // namespace rushes
