#pragma once

#include <memory>

#include "io/libav/libav.h"
#include "io/sound/sound_reader.h"

namespace rushes {

// Turns frames of one format into a track's own channels and rate.
class SoundConverter {
 public:
  // Returns null if libswresample cannot do it.
  static std::unique_ptr<SoundConverter> open(const AVFrame& like, int channels, int sample_rate);

  bool takes(const AVFrame& frame) const;
  // Null gives what is still held.
  Samples convert(const AVFrame* frame);

  // Whether it is past its start, so that a resampler's state depends only on its phase.
  bool may_pass() const { return converted_ > input_rate_ / 4; }
  // Goes past input that is not wanted. Call catch_up() before converting again.
  void pass(std::int64_t samples) { passed_ += samples; }
  bool has_passed() const { return passed_ > 0; }
  // Returns how many samples all that was passed would have made. What comes next is exact after
  // the length of the resampler's filter.
  std::int64_t catch_up();

  // These two are in samples of the output. The first counts those that are held or were passed.
  std::int64_t delay() const { return swr_get_delay(context_.get(), rate_) + length_of(passed_); }
  std::int64_t length_of(std::int64_t samples) const {
    return av_rescale(samples, rate_, input_rate_);
  }

 private:
  SoundConverter(const AVFrame& like, int channels, int sample_rate);

  Samples convert(const std::uint8_t** planes, int count);

  int input_format_;
  int input_rate_;
  int input_channels_;
  int channels_;
  int rate_;
  libav::Unique<SwrContext> context_;
  std::int64_t converted_ = 0;
  std::int64_t passed_ = 0;
};

}  // namespace rushes
