#include "io/sound/listening.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/base/stop.h"
#include "io/libav/libav.h"
#include "io/sound/pcm.h"

namespace rushes {
namespace {

// Whole seconds start on a sample at every rate.
constexpr int kPassageSeconds = 4;
constexpr std::int64_t kPassage = kPassageSeconds * kListeningRate;
// So many samples of each channel stay in the cache.
constexpr std::int64_t kMixed = 4096;
// Levels are measured over this many points, about 32 ms.
constexpr int kLevelPoints = 256;

int points_apart(int rate) { return std::max(rate / kListeningRate, 1); }

// Brings one piece to the listening rate. That bends only its first and last few samples.
class Downsampler {
 public:
  Downsampler(int rate, std::int64_t count) : heard_(count * kListeningRate / rate + 1) {
    AVChannelLayout mono{};
    av_channel_layout_default(&mono, 1);
    SwrContext* context = nullptr;
    swr_alloc_set_opts2(&context, &mono, AV_SAMPLE_FMT_FLTP, kListeningRate, &mono,
                        AV_SAMPLE_FMT_FLTP, rate, 0, nullptr);
    resampler_ = libav::own(context);
    av_opt_set_int(context, "filter_size", 8, 0);
    libav::check(swr_init(context), "resample sound");
  }

  void add(std::span<const float> sound) {
    const auto* from = reinterpret_cast<const std::uint8_t*>(sound.data());
    auto* to = reinterpret_cast<std::uint8_t*>(heard_.data() + made_);
    const int made = swr_convert(resampler_.get(), &to, static_cast<int>(heard_.size()) - made_,
                                 sound.empty() ? nullptr : &from, static_cast<int>(sound.size()));
    libav::check(made, "resample sound");
    made_ += made;
  }

  Mono finish() {
    add({});
    return std::move(heard_);
  }

 private:
  libav::Unique<SwrContext> resampler_;
  Mono heard_;
  int made_ = 0;
};

struct Levels {
  float quiet = 0;
  float loud = 0;

  // Under 0.2 for tone, timecode and hiss, and over 0.5 for speech.
  float liveliness() const { return loud > 0 ? 1 - quiet / loud : 0; }
};

// Those of the sound's slope, in which hum and rumble count for little.
Levels levels_of(const Mono& sound, std::size_t step) {
  std::vector<float> levels;
  for (std::size_t at = 0; at + kLevelPoints * step <= sound.size(); at += kLevelPoints * step) {
    float energy = 0;
    for (std::size_t i = at + step; i < at + kLevelPoints * step; i += step)
      energy += (sound[i] - sound[i - step]) * (sound[i] - sound[i - step]);
    levels.push_back(std::sqrt(energy / kLevelPoints));
  }
  if (levels.empty()) return {};
  std::ranges::sort(levels);
  return {levels[levels.size() / 5], levels[levels.size() * 19 / 20]};
}

// A balanced cable in a stereo jack gives two channels that would cancel.
bool are_opposed(const Mono& a, const Mono& b, std::size_t step) {
  float both = 0;
  float only_a = 0;
  float only_b = 0;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); i += step) {
    both += a[i] * b[i];
    only_a += a[i] * a[i];
    only_b += b[i] * b[i];
  }
  return both < -0.7F * std::sqrt(only_a) * std::sqrt(only_b);
}

struct Balance {
  std::vector<float> gains;
  Levels liveliest;
};

// No channel may add more steady sound than the liveliest has of its own.
Balance balance_of(const std::vector<Mono>& channels, int rate) {
  const int step = points_apart(rate);
  std::vector<Levels> levels;
  levels.reserve(channels.size());
  for (const Mono& channel : channels) levels.push_back(levels_of(channel, step));
  Balance balance{.liveliest = std::ranges::max(levels, {}, &Levels::liveliness)};
  const float most = std::max(balance.liveliest.quiet, balance.liveliest.loud / 30);
  for (std::size_t i = 0; i < channels.size(); ++i) {
    const float gain = levels[i].quiet > most && most > 0 ? most / levels[i].quiet : 1;
    const bool flips =
        i > 0 && are_opposed(channels[i - 1], channels[i], step) != (balance.gains.back() < 0);
    balance.gains.push_back(flips ? -gain : gain);
  }
  return balance;
}

std::size_t frame_bytes_of(const Bwf& bwf) {
  return bwf.format.channels * pcm_sample_bytes(bwf.format.samples);
}

}  // namespace

TakeSound::TakeSound(std::shared_ptr<const Take> take)
    : take_(std::move(take)),
      length_(take_->length() * kListeningRate / take_->first().format.sample_rate) {
  constexpr std::int64_t kProbes = 40;
  const int rate = take_->first().format.sample_rate;
  const std::int64_t count = kLevelPoints * points_apart(rate);
  std::vector<Mono> channels;
  for (const Bwf& bwf : take_->files) {
    const File file = File::open(bwf.path);
    const std::int64_t probes = std::min(kProbes, bwf.length / count);
    const std::size_t first = channels.size();
    channels.resize(first + bwf.format.channels, Mono(probes * count));
    std::vector<std::uint8_t> bytes(count * frame_bytes_of(bwf));
    for (std::int64_t probe = 0; probe < probes; ++probe) {
      read_pcm(file, bwf, bwf.length / probes * probe, bytes);
      for (int i = 0; i < bwf.format.channels; ++i)
        add_pcm_channel(bytes, bwf.format, i, 1,
                        std::span(channels[first + i]).subspan(probe * count, count));
    }
  }
  gains_ = balance_of(channels, rate).gains;
}

Mono TakeSound::mixed(std::int64_t first, std::int64_t count) const {
  std::vector<File> files;
  for (const Bwf& bwf : take_->files) files.push_back(File::open(bwf.path));
  Downsampler heard(take_->first().format.sample_rate, count);
  std::vector<std::uint8_t> bytes;
  Mono sum;
  for (std::int64_t at = first; at < first + count; at += kMixed) {
    sum.assign(std::min(kMixed, first + count - at), 0);
    auto gains = gains_.begin();
    auto file = files.begin();
    for (const Bwf& bwf : take_->files) {
      const std::int64_t held = std::clamp<std::int64_t>(bwf.length - at, 0, std::ssize(sum));
      bytes.resize(held * frame_bytes_of(bwf));
      read_pcm(*file++, bwf, at, bytes);
      for (int i = 0; held > 0 && i < bwf.format.channels; ++i)
        add_pcm_channel(bytes, bwf.format, i, gains[i], std::span(sum).first(held));
      gains += bwf.format.channels;
    }
    heard.add(sum);
  }
  return heard.finish();
}

Mono TakeSound::read(Stretch stretch) const {
  throw_if_stopped();
  Mono sound(stretch.length());
  const Stretch held = stretch.within({0, length_});
  if (held.length() <= 0) return sound;
  // The two rates share a sample only this often.
  const int rate = take_->first().format.sample_rate;
  const std::int64_t period = kListeningRate / std::gcd(rate, kListeningRate);
  const std::int64_t first = held.first / period * period;
  const Mono heard =
      mixed(first * rate / kListeningRate, (held.end - first) * rate / kListeningRate + 1);
  std::copy_n(heard.begin() + (held.first - first), held.length(),
              sound.begin() + (held.first - stretch.first));
  return sound;
}

ClipSound::ClipSound(const ClipInfo& clip, int ltc_channel)
    : clip_(clip), ltc_channel_(ltc_channel) {
  const auto track = std::ranges::find(clip.sound, "", &SoundTrack::fault);
  if (track == clip.sound.end()) return;
  // PCM can be sought in only at its own rate.
  rate_ = track->format.sample_rate;
  length_ = samples_before_frame(clip.timing.frames, clip.timing.rate, kListeningRate);
  if (clip.timing.frames > 0) return;
  while (!passage(length_ / kPassage).is_past_the_end) length_ += kPassage;
}

std::vector<Mono> ClipSound::read_channels(std::int64_t index) {
  const std::int64_t count = std::int64_t{kPassageSeconds} * rate_;
  std::int64_t early = 0;
  if (!camera_ || index != next_passage_) {
    const auto frame = static_cast<FrameNumber>(static_cast<double>(index) * kPassageSeconds *
                                                clip_.timing.rate.value());
    camera_.emplace(clip_, std::vector<int>(clip_.sound.size(), rate_));
    camera_->skip_to(frame);
    early = index * count - samples_before_frame(frame, clip_.timing.rate, rate_);
  }
  next_passage_ = index + 1;
  std::vector<Mono> channels;
  for (int track = 0; track < std::ssize(clip_.sound); ++track) {
    const std::size_t width = clip_.sound[track].format.channels;
    if (early > 0) camera_->read(track, early);
    const std::size_t first = channels.size();
    channels.resize(first + width);
    for (Mono& own : std::span(channels).last(width)) own.reserve(count);
    for (std::int64_t at = 0; at < count; at += kMixed) {
      const Samples samples = camera_->read(track, std::min(kMixed, count - at));
      for (std::size_t channel = 0; channel < width; ++channel) {
        for (std::size_t i = channel; i < samples.size(); i += width)
          channels[first + channel].push_back(reasonable(samples[i]));
      }
    }
  }
  if (ltc_channel_ > 0 && ltc_channel_ <= std::ssize(channels)) channels[ltc_channel_ - 1].clear();
  std::erase(channels, Mono());
  return channels;
}

const ClipSound::Passage& ClipSound::passage(std::int64_t index) {
  if (const auto known = passages_.find(index); known != passages_.end()) return known->second;
  throw_if_stopped();
  const std::vector<Mono> channels = read_channels(index);
  Passage& passage = passages_[index];
  passage.is_past_the_end = channels.empty();
  if (channels.empty()) return passage;

  const auto [gains, levels] = balance_of(channels, rate_);
  // Loud noise is a sound too, but tone is steadier still.
  constexpr float kLoudHiss = 0.005F;
  passage.has_life = levels.liveliness() > (levels.loud > kLoudHiss ? 0.05F : 0.3F);
  Mono sum;
  for (std::size_t channel = 0; channel < channels.size(); ++channel) {
    sum.resize(std::max(sum.size(), channels[channel].size()));
    const float gain = gains[channel];
    std::ranges::transform(channels[channel], sum, sum.begin(),
                           [gain](float own, float others) { return others + gain * own; });
  }
  Downsampler downsampler(rate_, std::ssize(sum));
  downsampler.add(sum);
  const Mono heard = downsampler.finish();
  for (const float sample : heard)
    passage.scale = std::max(passage.scale, std::abs(sample) / 32000);
  if (passage.scale < 1e-20F) return passage;
  passage.samples.resize(std::min(std::ssize(heard), kPassage));
  for (std::size_t i = 0; i < passage.samples.size(); ++i)
    passage.samples[i] = static_cast<std::int16_t>(heard[i] / passage.scale);
  return passage;
}

Mono ClipSound::read(Stretch stretch) {
  Mono sound(stretch.length());
  const Stretch held = stretch.within({0, length_});
  for (std::int64_t index = held.first / kPassage; index * kPassage < held.end; ++index) {
    const Passage& own = passage(index);
    const std::int64_t first = index * kPassage;
    const Stretch part = held.within({first, first + std::ssize(own.samples)});
    for (std::int64_t i = part.first; i < part.end; ++i)
      sound[i - stretch.first] = own.scale * static_cast<float>(own.samples[i - first]);
  }
  return sound;
}

void ClipSound::prepare(Stretch stretch) {
  const Stretch held = stretch.within({0, length_});
  for (std::int64_t index = held.first / kPassage; index * kPassage < held.end; ++index)
    passage(index);
}

bool ClipSound::has_life(Stretch stretch) {
  const Stretch held = stretch.within({0, length_});
  for (std::int64_t index = held.first / kPassage; index * kPassage < held.end; ++index) {
    if (passage(index).has_life) return true;
  }
  return false;
}

}  // namespace rushes
