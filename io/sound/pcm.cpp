#include "io/sound/pcm.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rushes {
namespace {

std::uint64_t pcm_bits(double sample, SampleFormat format, int bytes) {
  if (format == SampleFormat::Float64) return std::bit_cast<std::uint64_t>(sample);
  if (format == SampleFormat::Float32)
    return std::bit_cast<std::uint32_t>(static_cast<float>(sample));
  const auto full_scale = static_cast<double>(std::int64_t{1} << (8 * bytes - 1));
  return std::isnan(sample)
             ? 0
             : std::llrint(std::clamp(sample * full_scale, -full_scale, full_scale - 1));
}

double sample_at(const std::uint8_t* at, SampleFormat format, int bytes) {
  const std::uint64_t bits = read_little_endian(at, bytes);
  if (format == SampleFormat::Float64) return std::bit_cast<double>(bits);
  if (format == SampleFormat::Float32)
    return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  return static_cast<std::int32_t>(bits << (32 - 8 * bytes)) * 0x1p-31;
}

// With the format known to the compiler, a day's sound takes seconds.
template <SampleFormat kFormat, int kBytes>
void add_channel(const std::uint8_t* at, int channels, int channel, float gain,
                 std::span<float> sum) {
  at += channel * kBytes;
  for (float& each : sum) {
    if constexpr (kFormat >= SampleFormat::Float32) {
      each += gain * reasonable(sample_at(at, kFormat, kBytes));
    } else {
      // Listening needs only the top 24 bits.
      const int low = kBytes > 2 ? at[kBytes - 3] : 0;
      const auto high = static_cast<std::int16_t>(at[kBytes - 2] | at[kBytes - 1] << 8);
      each += gain * 0x1p-23F * static_cast<float>(high * 256 + low);
    }
    at += channels * kBytes;
  }
}

}  // namespace

int pcm_sample_bytes(SampleFormat format) {
  constexpr int kBytes[] = {2, 3, 4, 4, 8};
  return kBytes[static_cast<int>(format)];
}

void pack_pcm(std::span<const double> samples, SampleFormat format, std::uint8_t* out) {
  const int bytes = pcm_sample_bytes(format);
  for (const double sample : samples) {
    write_little_endian(out, bytes, pcm_bits(sample, format, bytes));
    out += bytes;
  }
}

void unpack_pcm(ByteSpan bytes, SampleFormat format, double* out) {
  const int size = pcm_sample_bytes(format);
  for (std::size_t at = 0; at < bytes.size(); at += size)
    *out++ = sample_at(&bytes[at], format, size);
}

void add_pcm_channel(ByteSpan bytes, const SoundFormat& format, int channel, float gain,
                     std::span<float> sum) {
  using enum SampleFormat;
  constexpr decltype(&add_channel<Int16, 2>) kAdders[] = {
      add_channel<Int16, 2>, add_channel<Int24, 3>, add_channel<Int32, 4>, add_channel<Float32, 4>,
      add_channel<Float64, 8>};
  kAdders[static_cast<int>(format.samples)](bytes.data(), format.channels, channel, gain, sum);
}

}  // namespace rushes
