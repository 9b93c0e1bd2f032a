#pragma once

#include <span>

#include "host/base/bytes.h"
#include "io/clip/clip_info.h"

// Little-endian samples, to and from doubles that are full scale at 1.
namespace rushes {

constexpr int kHighestSampleRate = 768000;

int pcm_sample_bytes(SampleFormat format);
// Rounds and clips.
void pack_pcm(std::span<const double> samples, SampleFormat format, std::uint8_t* out);
void unpack_pcm(ByteSpan bytes, SampleFormat format, double* out);
// Adds one channel to `sum`, with a gain.
void add_pcm_channel(ByteSpan bytes, const SoundFormat& format, int channel, float gain,
                     std::span<float> sum);
// Damaged floats may hold anything, which must not spread through a sum.
inline float reasonable(double sample) {
  return sample > -1e4 && sample < 1e4 ? static_cast<float>(sample) : 0;
}

}  // namespace rushes
