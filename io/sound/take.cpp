#include "io/sound/take.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "io/libav/libav.h"

namespace rushes {
namespace {

constexpr int kTaps = 32;
constexpr int kPhases = 1024;

// A sinc under a Blackman window, for each fraction of a sample.
std::vector<std::array<double, kTaps>> interpolators() {
  std::vector<std::array<double, kTaps>> all(kPhases);
  for (int phase = 0; phase < kPhases; ++phase) {
    for (int tap = 0; tap < kTaps; ++tap) {
      const double x = std::numbers::pi * (tap + 1 - kTaps / 2.0 - 1.0 * phase / kPhases);
      const double window = 0.42 + 0.5 * std::cos(2 * x / kTaps) + 0.08 * std::cos(4 * x / kTaps);
      all[phase][tap] = x == 0 ? 1 : window * std::sin(x) / x;
    }
  }
  return all;
}

// `first` counts from the clip's start. libswresample's output would depend on where reading began,
// and a part of a clip must have the very samples of the whole.
Samples read_placed(const File& file, const Bwf& bwf, const PlacedTake& placed, std::int64_t first,
                    std::int64_t count) {
  if (placed.drift == 0) return read_samples(file, bwf, placed.start + first, count);
  static const auto filters = interpolators();
  const auto place_of = [&](std::int64_t at) {
    const std::int64_t phases = std::llround(static_cast<double>(at) * placed.drift * kPhases);
    const std::int64_t phase = phases & (kPhases - 1);
    return std::pair(placed.start + at + (phases - phase) / kPhases + 1 - kTaps / 2, phase);
  };
  const std::int64_t from = place_of(first).first;
  const Samples recorded =
      read_samples(file, bwf, from, place_of(first + count).first + kTaps - from);
  const int channels = bwf.format.channels;
  Samples samples(count * channels);
  for (std::int64_t i = 0; i < count; ++i) {
    const auto [sample, phase] = place_of(first + i);
    for (int channel = 0; channel < channels; ++channel) {
      double sum = 0;
      for (int tap = 0; tap < kTaps; ++tap)
        sum += filters[phase][tap] * recorded[(sample - from + tap) * channels + channel];
      samples[i * channels + channel] = sum;
    }
  }
  return samples;
}

}  // namespace

std::int64_t Take::length() const { return std::ranges::max(files, {}, &Bwf::length).length; }

SoundFormat Take::format() const {
  SoundFormat format{.sample_rate = first().format.sample_rate, .samples = SampleFormat::Int16};
  for (const Bwf& file : files) {
    const std::vector<std::string>& names = file.format.channel_names;
    format.channels += file.format.channels;
    format.samples = std::max(format.samples, file.format.samples);
    format.channel_names.insert(format.channel_names.end(), names.begin(), names.end());
  }
  return format;
}

std::int64_t PlacedTake::end() const {
  return std::llround(static_cast<double>(take->length() - start) / (1 + drift));
}

class TakeReader::State {
 public:
  State(std::vector<PlacedTake> takes, int sample_rate)
      : takes_(std::move(takes)), format_(takes_.front().take->format()), rate_(sample_rate) {
    for (const PlacedTake& placed : takes_) {
      for (const Bwf& bwf : placed.take->files) files_.push_back(File::open(bwf.path));
    }
    // One for each channel, since libswresample takes only 64.
    for (int i = 0; rate_ != format_.sample_rate && i < format_.channels; ++i) {
      AVChannelLayout mono{};
      av_channel_layout_default(&mono, 1);
      SwrContext* resampler = nullptr;
      swr_alloc_set_opts2(&resampler, &mono, AV_SAMPLE_FMT_DBL, rate_, &mono, AV_SAMPLE_FMT_DBL,
                          format_.sample_rate, 0, nullptr);
      resamplers_.push_back(libav::own(resampler));
      libav::check(swr_init(resampler), "resample the recorder's sound");
    }
  }

  // A resampler is in the same phase after each whole second, and forgets in far less.
  void skip(std::int64_t count) {
    const std::int64_t seconds = std::max<std::int64_t>(count / rate_ - 1, 0);
    position_ += seconds * format_.sample_rate;
    read(count - seconds * rate_);
  }

  Samples read(std::int64_t count) {
    if (resamplers_.empty()) return read_as_recorded(count);
    const auto wanted = static_cast<std::ptrdiff_t>(count * format_.channels);
    while (std::ssize(resampled_) < wanted) resample_block();
    Samples samples(resampled_.begin(), resampled_.begin() + wanted);
    resampled_.erase(resampled_.begin(), resampled_.begin() + wanted);
    return samples;
  }

 private:
  Samples read_as_recorded(std::int64_t count) {
    Samples all(count * format_.channels);
    auto file = files_.begin();
    for (const PlacedTake& placed : takes_) {
      const std::int64_t from = std::max<std::int64_t>(-placed.start - position_, 0);
      const std::int64_t length =
          std::max<std::int64_t>(std::min(count, placed.end() - position_) - from, 0);
      int channel = 0;
      for (const Bwf& bwf : placed.take->files) {
        const int channels = bwf.format.channels;
        const Samples part = read_placed(*file++, bwf, placed, position_ + from, length);
        for (std::int64_t i = 0; i < length; ++i)
          std::copy_n(&part[i * channels], channels, &all[(from + i) * format_.channels + channel]);
        channel += channels;
      }
    }
    position_ += count;
    return all;
  }

  void resample_block() {
    constexpr int kBlock = 4096;
    const int channels = format_.channels;
    const Samples block = read_as_recorded(kBlock);
    const std::size_t before = resampled_.size();
    Samples in(kBlock);
    Samples out(swr_get_out_samples(resamplers_.front().get(), kBlock) + 1);
    for (int channel = 0; channel < channels; ++channel) {
      for (int i = 0; i < kBlock; ++i) in[i] = block[i * channels + channel];
      const auto* from = reinterpret_cast<const std::uint8_t*>(in.data());
      auto* to = reinterpret_cast<std::uint8_t*>(out.data());
      const int made =
          swr_convert(resamplers_[channel].get(), &to, static_cast<int>(out.size()), &from, kBlock);
      libav::check(made, "resample the recorder's sound");
      resampled_.resize(before + static_cast<std::size_t>(made) * channels);
      for (int i = 0; i < made; ++i) resampled_[before + i * channels + channel] = out[i];
    }
  }

  std::vector<PlacedTake> takes_;
  SoundFormat format_;
  int rate_;
  std::vector<File> files_;
  std::int64_t position_ = 0;
  std::vector<libav::Unique<SwrContext>> resamplers_;
  Samples resampled_;
};

TakeReader::TakeReader(std::vector<PlacedTake> takes, int sample_rate)
    : state_(std::make_unique<State>(std::move(takes), sample_rate)) {}
TakeReader::~TakeReader() = default;
void TakeReader::skip(std::int64_t count) { state_->skip(count); }
Samples TakeReader::read(std::int64_t count) { return state_->read(count); }

}  // namespace rushes
