#include "io/sound/correlation.h"

extern "C" {
#include <libavutil/tx.h>
}

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "host/base/stop.h"
#include "io/libav/libav.h"
#include "io/sound/camera_sound.h"

namespace rushes {
namespace {

// Speech needs no more.
constexpr int kListeningRate = 8000;
constexpr int kSegment = 16384;
constexpr int kMaxSegmentsHeard = 30;
constexpr int kLongestLag = kListeningRate / 2;
// A room's first echoes belong to the same peak.
constexpr int kPeakWidth = kListeningRate / 25;
// Unrelated sound gives a peak of about 4 times the RMS. Hum gives a row of equal peaks.
constexpr double kMinPeakOverRms = 8;
constexpr double kMinPeakOverRival = 1.6;

using Spectrum = std::vector<std::complex<double>>;

class Fourier {
 public:
  static constexpr int kSize = 2 * kSegment;

  Fourier() {
    const double scale = 1;
    libav::check(av_tx_init(&context_, &run_, AV_TX_DOUBLE_FFT, 0, kSize, &scale, AV_TX_UNALIGNED),
                 "compare two sounds");
  }
  Fourier(const Fourier&) = delete;
  Fourier& operator=(const Fourier&) = delete;
  ~Fourier() { av_tx_uninit(&context_); }

  Spectrum operator()(Spectrum in) const {
    Spectrum out(kSize);
    run_(context_, out.data(), in.data(), sizeof(in[0]));
    return out;
  }

 private:
  AVTXContext* context_ = nullptr;
  av_tx_fn run_ = nullptr;
};

// `skipped` counts from 0.
void add_channels(const Samples& samples, int channels, int skipped, Spectrum& mono) {
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (static_cast<int>(i % channels) != skipped && std::isfinite(samples[i]))
      mono[i / channels] += samples[i];
  }
}

// Without a window, the cut edges of any two segments would agree.
Spectrum windowed(Spectrum mono, std::int64_t length) {
  for (std::int64_t i = 0; i < length; ++i)
    mono[i] *= std::pow(
        std::sin(std::numbers::pi * static_cast<double>(i) / static_cast<double>(length)), 2);
  return mono;
}

// GCC-PHAT: every frequency that is heard at all has the same say, so that neither microphone's
// tone matters.
void add_phases(const Spectrum& camera, const Spectrum& recorder, Spectrum& sum) {
  double floor = 1e-30;
  for (std::size_t i = 0; i < sum.size(); ++i)
    floor += 1e-3 * std::abs(camera[i]) * std::abs(recorder[i]) / static_cast<double>(sum.size());
  for (std::size_t i = 0; i < sum.size(); ++i) {
    const std::complex<double> cross = camera[i] * std::conj(recorder[i]);
    sum[i] += cross / (std::abs(cross) + floor);
  }
}

std::optional<double> clear_peak(const Spectrum& correlation) {
  const auto at = [&](int lag) {
    return std::abs(correlation[(lag + Fourier::kSize) % Fourier::kSize]);
  };
  int best = 0;
  double power = 0;
  for (int lag = -kLongestLag; lag <= kLongestLag; ++lag) {
    power += at(lag) * at(lag) / (2 * kLongestLag + 1);
    if (at(lag) > at(best)) best = lag;
  }
  double rival = 0;
  for (int lag = -kLongestLag; lag <= kLongestLag; ++lag) {
    if (std::abs(lag - best) > kPeakWidth) rival = std::max(rival, at(lag));
  }
  if (at(best) <= kMinPeakOverRms * std::sqrt(power) || at(best) <= kMinPeakOverRival * rival)
    return std::nullopt;
  return static_cast<double>(best) / kListeningRate;
}

}  // namespace

std::optional<double> lag_behind_camera(const ClipInfo& clip, int ltc_channel,
                                        const PlacedTake& placed) {
  CameraSound camera(clip, std::vector<int>(clip.sound.size(), kListeningRate));
  TakeReader recorder({placed}, kListeningRate);
  const SoundFormat format = placed.take->format();
  const auto position_of = [&](std::int64_t sample) {
    return (sample - placed.start) * kListeningRate / format.sample_rate;
  };
  const std::int64_t start = std::max<std::int64_t>(position_of(0), 0);
  const std::int64_t end = std::min(position_of(placed.take->length()),
                                    start + std::int64_t{kMaxSegmentsHeard} * kSegment);

  const Fourier fourier;
  Spectrum sum(Fourier::kSize);
  for (std::int64_t at = 0; at < end; at += kSegment) {
    throw_if_stopped();
    Spectrum own(Fourier::kSize);
    Spectrum theirs(Fourier::kSize);
    std::int64_t length = 0;
    int skipped = ltc_channel - 1;
    for (int track = 0; track < std::ssize(clip.sound); ++track) {
      const int channels = clip.sound[track].format.channels;
      const Samples samples = camera.read(track, kSegment);
      add_channels(samples, channels, skipped, own);
      length = std::max(length, std::ssize(samples) / channels);
      skipped -= channels;
    }
    if (length == 0) break;
    add_channels(recorder.read(length), format.channels, -1, theirs);
    if (at + length > start)
      add_phases(fourier(windowed(own, length)), fourier(windowed(theirs, length)), sum);
  }
  return clear_peak(fourier(sum));
}

}  // namespace rushes
