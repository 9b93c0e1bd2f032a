#pragma once

#include <span>

#include "io/libav/muxer.h"
#include "io/sound/sound_reader.h"

namespace rushes {

// One sound track of an output.
class SoundWriter {
 public:
  enum class Coding { Pcm, Aac };

  // Adds the track to a muxer that has not started.
  SoundWriter(Muxer& muxer, const SoundFormat& format, Coding coding);

  void write(const Samples& samples);
  void finish();

 private:
  void write_pcm(const Samples& samples);
  void encode(std::span<const double> samples);

  Muxer& muxer_;
  AVStream& stream_;
  SoundFormat format_;
  libav::Unique<AVCodecContext> encoder_;
  Samples waiting_;  // less than one of the encoder's frames
  std::int64_t position_ = 0;
};

}  // namespace rushes
