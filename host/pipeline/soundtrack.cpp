#include "host/pipeline/soundtrack.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/base/error.h"
#include "host/base/stop.h"

namespace rushes {
namespace {

constexpr int kEditingSampleRate = 48000;
constexpr int kMostAacChannels = 8;
// -72 dBFS: under any microphone's own noise, and over the dither of an unused input.
constexpr double kSilence = 2.5e-4;

bool takes_recorder(const Job& job) {
  return job.labels.sound && job.sound_choice != SoundChoice::Camera &&
         job.sound_choice != SoundChoice::None;
}

bool takes_camera(const Job& job) {
  return job.sound_choice == SoundChoice::All ||
         (job.sound_choice != SoundChoice::None && !takes_recorder(job));
}

std::vector<SoundFormat> recorder_tracks(const Job& job) {
  if (!takes_recorder(job)) return {};
  const SoundFormat whole = job.labels.sound->takes.front().take->format();
  std::vector<SoundFormat> tracks;
  for (const std::string& name : whole.channel_names)
    tracks.push_back(
        {.sample_rate = whole.sample_rate, .channels = 1, .samples = whole.samples, .title = name});
  return tracks;
}

std::vector<SoundFormat> source_tracks(const Job& job) {
  std::vector<SoundFormat> tracks = recorder_tracks(job);
  if (!takes_camera(job)) return tracks;
  for (const SoundTrack& track : job.clip.sound) tracks.push_back(track.format);
  return tracks;
}

void fit_to(Container container, SoundFormat& format, std::size_t number,
            std::vector<std::string>& warnings) {
  const std::string name = fmt::format("sound track {}", number);
  const std::string_view id = id_of(kContainers, container);
  if (container == Container::Mp4 && format.channels > kMostAacChannels) {
    throw Error(fmt::format("{} has {} channels, and AAC in MP4 holds {}", name, format.channels,
                            kMostAacChannels),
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

int channel_count(const std::vector<SoundFormat>& tracks) {
  return std::accumulate(tracks.begin(), tracks.end(), 0,
                         [](int sum, const SoundFormat& track) { return sum + track.channels; });
}

bool is_named(const SoundFormat& track, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](auto name) { return same_id(track.title, name); });
}

}  // namespace

std::vector<SoundFormat> plan_sound(Job& job, Container container) {
  std::vector<SoundFormat> tracks = source_tracks(job);
  if (job.sound_choice == SoundChoice::Mix && !tracks.empty())
    return {{.sample_rate = kEditingSampleRate, .channels = 2, .speakers = 3}};
  for (std::size_t i = 0; i < tracks.size(); ++i) fit_to(container, tracks[i], i + 1, job.warnings);
  return tracks;
}

Soundtrack::Soundtrack(const Job& job)
    : job_(job),
      sources_(source_tracks(job)),
      recorder_channels_(recorder_tracks(job).size()),
      heard_(channel_count(job.format.sound)) {
  if (job.format.sound.empty()) sources_.clear();
  if (sources_.empty()) return;
  const bool mixes = job.sound_choice == SoundChoice::Mix;
  std::vector<int> camera_rates;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    sources_[i].sample_rate = job.format.sound[mixes ? 0 : i].sample_rate;
    if (i >= recorder_channels_) camera_rates.push_back(sources_[i].sample_rate);
  }
  if (recorder_channels_ > 0) recorder_.emplace(job.labels.sound->takes, sources_[0].sample_rate);
  if (!camera_rates.empty()) camera_.emplace(job.clip, camera_rates);
  if (!mixes) return;

  // The recordist's own mix if there is one; else a stereo pair as it is; else all, in the middle.
  gains_.resize(channel_count(sources_));
  const int ltc =
      recorder_ || job.labels.ltc_channel > std::ssize(gains_) ? 0 : job.labels.ltc_channel;
  bool chosen = false;
  for (std::size_t i = 0; i < recorder_channels_; ++i) {
    const bool left = is_named(sources_[i], {"mix", "mixl", "mixleft", "mix1", "l", "left"});
    const bool right = is_named(sources_[i], {"mix", "mixr", "mixright", "mix2", "r", "right"});
    gains_[i] = {left ? 1.0 : 0, right ? 1.0 : 0};
    chosen = chosen || left || right;
  }
  if (chosen) {
    const bool both = std::ranges::count(gains_, 1.0, &Gains::left) > 0 &&
                      std::ranges::count(gains_, 1.0, &Gains::right) > 0;
    for (Gains& gains : gains_) {
      if (!both) gains.left = gains.right = gains.left + gains.right;
    }
  } else if (gains_.size() == 2 && sources_.size() == 1 && ltc == 0) {
    gains_ = {{1, 0}, {0, 1}};
  } else {
    const double gain = 1 / std::sqrt(std::max(std::ssize(gains_) - (ltc > 0 ? 1 : 0), 1L));
    std::ranges::fill(gains_, Gains{gain, gain});
    if (ltc > 0) gains_[ltc - 1] = {};
  }
}

std::int64_t Soundtrack::samples_in_frame(int sample_rate) const {
  return samples_before_frame(frame_ + 1, job_.format.rate, sample_rate) -
         samples_before_frame(frame_, job_.format.rate, sample_rate);
}

std::vector<Samples> Soundtrack::read_sources(bool has_picture) {
  std::vector<Samples> tracks(sources_.size());
  if (recorder_ && has_picture) {
    const Samples all = recorder_->read(samples_in_frame(sources_[0].sample_rate));
    for (std::size_t i = 0; i < all.size(); ++i) tracks[i % recorder_channels_].push_back(all[i]);
  }
  for (std::size_t i = recorder_channels_; i < sources_.size(); ++i) {
    tracks[i] = camera_->read(static_cast<int>(i - recorder_channels_),
                              samples_in_frame(sources_[i].sample_rate));
  }
  return tracks;
}

Samples Soundtrack::mix(const std::vector<Samples>& sources) const {
  Samples stereo;
  std::size_t first_channel = 0;
  for (std::size_t track = 0; track < sources.size(); ++track) {
    const std::size_t channels = sources_[track].channels;
    stereo.resize(std::max(stereo.size(), sources[track].size() / channels * 2));
    for (std::size_t i = 0; i < sources[track].size(); ++i) {
      const Gains& gains = gains_[first_channel + i % channels];
      stereo[i / channels * 2] += gains.left * sources[track][i];
      stereo[i / channels * 2 + 1] += gains.right * sources[track][i];
    }
    first_channel += channels;
  }
  return stereo;
}

void Soundtrack::listen(const std::vector<Samples>& tracks) {
  std::size_t number = 0;
  for (std::size_t track = 0; track < tracks.size(); ++track) {
    const std::size_t channels = job_.format.sound[track].channels;
    for (std::size_t channel = 0; channel < channels; ++channel, ++number) {
      for (std::size_t i = channel; i < tracks[track].size() && !heard_[number]; i += channels)
        heard_[number] = std::abs(tracks[track][i]) > kSilence;
    }
  }
}

bool Soundtrack::write(Writer& writer, bool has_picture) {
  throw_if_stopped();
  std::vector<Samples> tracks = read_sources(has_picture);
  if (!gains_.empty()) tracks = {mix(tracks)};
  listen(tracks);
  for (std::size_t i = 0; is_mxf(job_.format.container) && i < tracks.size(); ++i) {
    const SoundFormat& format = job_.format.sound[i];
    tracks[i].resize(samples_in_frame(format.sample_rate) * format.channels);
  }
  ++frame_;
  for (int i = 0; i < std::ssize(tracks); ++i) writer.write_sound(i, tracks[i]);
  return !std::ranges::all_of(tracks, &Samples::empty);
}

void Soundtrack::write_rest(Writer& writer) {
  for (bool more = !is_mxf(job_.format.container); more;) more = write(writer, false);
}

std::vector<std::string> Soundtrack::damage() const {
  std::vector<std::string> notes;
  for (int track = 0; camera_ && track < std::ssize(job_.clip.sound); ++track) {
    if (const auto seconds = camera_->first_damage(track)) {
      notes.push_back(fmt::format("sound track {} is damaged near frame {:.0f}", track + 1,
                                  *seconds * job_.format.rate.value()));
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
