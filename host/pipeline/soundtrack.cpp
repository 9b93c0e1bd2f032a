#include "host/pipeline/soundtrack.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/base/stop.h"

namespace rushes {
namespace {

// -72 dBFS: under any microphone's own noise, and over the dither of an unused input.
constexpr double kSilence = 2.5e-4;
// Leaves room for AAC's overshoot.
constexpr double kLoweredPeakDb = -1;

int channel_count(const std::vector<SoundFormat>& tracks) {
  return std::accumulate(tracks.begin(), tracks.end(), 0,
                         [](int sum, const SoundFormat& track) { return sum + track.channels; });
}

bool is_float(const SoundFormat& track) { return track.samples >= SampleFormat::Float32; }

double peak_of(const OutputPlan& plan) {
  const Timing& timing = plan.clip.timing;
  // Only QuickTime and MXF give their length exactly.
  const bool is_exact = plan.clip.container == "mov" || plan.clip.container == "mxf";
  double seconds = static_cast<double>(timing.frames) / timing.rate.value() + (is_exact ? 0 : 2);
  if (timing.frames == 0 && plan.metadata.sound) {
    for (const PlacedTake& placed : plan.metadata.sound->takes())
      seconds = std::max(seconds, static_cast<double>(placed.take->length() - placed.start) /
                                      placed.take->first().format.sample_rate);
  }
  const FrameNumber frames =
      plan.metadata.in_daily({0, std::llround(seconds * timing.rate.value())}).end;
  SoundMix mix(plan);
  double peak = 0;
  bool more = true;
  for (std::int64_t frame = 0; more; ++frame) {
    throw_if_stopped();
    more = frame < frames;
    for (const Samples& track : mix.next(more)) {
      more = more || !track.empty();
      for (const double sample : track)
        peak = std::isfinite(sample) ? std::max(peak, std::abs(sample)) : peak;
    }
  }
  return peak;
}

double gain_against_clipping(const OutputPlan& plan, const SoundMix& mix) {
  const bool holds_overs =
      plan.format.container != Container::Mp4 && std::ranges::any_of(plan.format.sound, is_float);
  const bool has_overs =
      !plan.format.sound.empty() && std::ranges::any_of(source_tracks(plan), is_float);
  if (holds_overs || (!has_overs && mix.max_gain() == 1)) return 0;
  // A feed cannot be heard beforehand.
  const double peak = plan.clip.feed ? mix.max_gain() : peak_of(plan);
  return peak > 1 ? std::floor(10 * (kLoweredPeakDb - 20 * std::log10(peak))) / 10 : 0;
}

}  // namespace

Soundtrack::Soundtrack(const OutputPlan& plan)
    : plan_(plan),
      mix_(plan),
      gain_db_(gain_against_clipping(plan, mix_)),
      heard_(channel_count(plan.format.sound)) {
  if (plan.range.first > 0) mix_.skip_to(plan.daily_range().first);
}

void Soundtrack::listen(const std::vector<Samples>& tracks) {
  std::size_t number = 0;
  for (std::size_t track = 0; track < tracks.size(); ++track) {
    const std::size_t channels = plan_.format.sound[track].channels;
    for (std::size_t channel = 0; channel < channels; ++channel, ++number) {
      for (std::size_t i = channel; i < tracks[track].size() && !heard_[number]; i += channels)
        heard_[number] = std::abs(tracks[track][i]) > kSilence;
    }
  }
}

bool Soundtrack::write(OutputWriter& writer, bool has_picture) {
  throw_if_stopped();
  std::vector<Samples> tracks = mix_.next(has_picture);
  listen(tracks);
  const double gain = std::pow(10, gain_db_ / 20);
  for (Samples& track : tracks) {
    for (double& sample : track) sample *= gain;
  }
  for (int i = 0; i < std::ssize(tracks); ++i) writer.write_sound(i, tracks[i]);
  return !std::ranges::all_of(tracks, &Samples::empty);
}

void Soundtrack::write_rest(OutputWriter& writer) {
  for (bool more = !is_mxf(plan_.format.container); more;) more = write(writer, false);
}

std::vector<std::string> Soundtrack::damage() const {
  std::vector<std::string> notes;
  for (int track = 0; track < std::ssize(plan_.clip.sound); ++track) {
    if (const auto seconds = mix_.first_damage(track)) {
      notes.push_back(fmt::format("sound track {} is damaged near frame {:.0f}", track + 1,
                                  *seconds / speed_of(plan_) * plan_.format.rate.value()));
    }
  }
  return notes;
}

std::uint64_t Soundtrack::silent_channels() const {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < std::min<std::size_t>(heard_.size(), 64); ++i)
    bits |= heard_[i] ? 0 : std::uint64_t{1} << i;
  return bits;
}

}  // namespace rushes
