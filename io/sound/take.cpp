#include "io/sound/take.h"

#include <algorithm>

#include "io/libav/libav.h"

namespace rushes {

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
      const std::int64_t first = placed.start + position_;
      int channel = 0;
      for (const Bwf& bwf : placed.take->files) {
        const int channels = bwf.format.channels;
        const std::int64_t from = std::max<std::int64_t>(-first, 0);
        const std::int64_t length = std::min(count, bwf.length - first) - from;
        const Samples part =
            read_samples(*file++, bwf, first + from, std::max<std::int64_t>(length, 0));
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
