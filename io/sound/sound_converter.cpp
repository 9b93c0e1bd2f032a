#include "io/sound/sound_converter.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace rushes {

SoundConverter::SoundConverter(const AVFrame& like, int channels, int sample_rate)
    : input_format_(like.format),
      input_rate_(like.sample_rate),
      input_channels_(like.ch_layout.nb_channels),
      channels_(channels),
      rate_(sample_rate) {
  AVChannelLayout out{};
  av_channel_layout_default(&out, channels_);
  AVChannelLayout in{};
  av_channel_layout_default(&in, input_channels_);
  SwrContext* context = nullptr;
  swr_alloc_set_opts2(&context, &out, AV_SAMPLE_FMT_DBL, rate_, &in,
                      static_cast<AVSampleFormat>(input_format_), input_rate_, 0, nullptr);
  context_.reset(context);
}

std::unique_ptr<SoundConverter> SoundConverter::open(const AVFrame& like, int channels,
                                                     int sample_rate) {
  std::unique_ptr<SoundConverter> converter(new SoundConverter(like, channels, sample_rate));
  if (!converter->context_ || swr_init(converter->context_.get()) < 0) return nullptr;
  return converter;
}

bool SoundConverter::takes(const AVFrame& frame) const {
  return frame.format == input_format_ && frame.sample_rate == input_rate_ &&
         frame.ch_layout.nb_channels == input_channels_;
}

Samples SoundConverter::convert(const AVFrame* frame) {
  if (frame == nullptr) return convert(nullptr, 0);
  converted_ += frame->nb_samples;
  return convert(const_cast<const std::uint8_t**>(frame->extended_data), frame->nb_samples);
}

Samples SoundConverter::convert(const std::uint8_t** planes, int count) {
  const int room = std::max(swr_get_out_samples(context_.get(), count), 1);
  Samples samples(static_cast<std::size_t>(room) * channels_);
  auto* out = reinterpret_cast<std::uint8_t*>(samples.data());
  const int made = swr_convert(context_.get(), &out, room, planes, count);
  samples.resize(static_cast<std::size_t>(std::max(made, 0)) * channels_);
  return samples;
}

// From 44,100 Hz to 48,000, the phase repeats every 147 samples, so only the remainder is
// converted.
std::int64_t SoundConverter::catch_up() {
  const int period = input_rate_ / std::gcd(input_rate_, rate_);
  const auto rest = static_cast<int>(passed_ % period);
  const std::int64_t made = length_of(std::exchange(passed_, 0) - rest);
  if (rest == 0) return made;
  const std::vector<std::uint8_t> zeros(sizeof(double) * rest * input_channels_);
  std::vector<const std::uint8_t*> planes(input_channels_, zeros.data());
  return made + std::ssize(convert(planes.data(), rest)) / channels_;
}

}  // namespace rushes
