#include "io/sound/ltc.h"

#include <ltc.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "io/sound/camera_sound.h"

namespace rushes {
namespace {

constexpr int kRate = 48000;
// Long enough to tell 23.976 from 24, and for a generator that wakes late.
constexpr std::int64_t kListenedSamples = 5 * kRate;
constexpr std::int64_t kBlock = 4800;
constexpr std::size_t kMinFrames = 4;
constexpr double kQuietestPeak = 1e-3;
constexpr int kBitsInFrame = 80;

struct Heard {
  Timecode::Label label;
  bool drop;
  double start;  // in samples
};

// libltc's position is good to a few samples, and the edge itself to a fraction of one.
double edge_near(const std::vector<float>& signal, std::int64_t guess) {
  constexpr std::int64_t kReach = kRate / 30 / kBitsInFrame / 4;
  for (std::int64_t distance = 0; distance <= kReach; ++distance) {
    for (const std::int64_t at : {guess - distance, guess + distance}) {
      if (at < 1 || at >= std::ssize(signal) || (signal[at - 1] < 0) == (signal[at] < 0)) continue;
      // A generator's first new sample is half a sample after the crossing, and a cable's is on it.
      return static_cast<double>(at) - 0.75 + signal[at - 1] / (signal[at - 1] - signal[at]);
    }
  }
  return static_cast<double>(guess);
}

std::vector<Heard> decode(std::vector<float> signal) {
  float peak = 0;
  for (const float sample : signal) peak = std::max(peak, std::abs(sample));
  if (peak < kQuietestPeak || !std::isfinite(peak)) return {};
  // libltc listens in 8 bits, which would lose code at microphone level.
  for (float& sample : signal) sample = std::isnan(sample) ? 0 : sample * 0.9F / peak;

  const std::unique_ptr<LTCDecoder, decltype(&ltc_decoder_free)> decoder(
      ltc_decoder_create(kRate / 25, 32), ltc_decoder_free);
  if (!decoder) throw std::bad_alloc();
  std::vector<Heard> heard;
  for (std::int64_t at = 0; at < std::ssize(signal); at += kBlock) {
    ltc_decoder_write_float(decoder.get(), &signal[at], std::min(kBlock, std::ssize(signal) - at),
                            at);
    for (LTCFrameExt frame{}; ltc_decoder_read(decoder.get(), &frame) != 0;) {
      SMPTETimecode time{};
      ltc_frame_to_time(&time, &frame.ltc, 0);
      if (frame.reverse != 0) continue;
      heard.push_back({{time.hours, time.mins, time.secs, time.frame},
                       frame.ltc.dfbit != 0,
                       edge_near(signal, frame.off_start)});
    }
  }
  return heard;
}

double median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

// The code's rate is its own: a camera at 50 is fed code at 25. The right one puts the most frames
// at the same distance from their labels.
std::optional<Ltc> fit(const std::vector<Heard>& heard, Ratio picture_rate) {
  constexpr Ratio kRates[] = {{24000, 1001}, {24, 1}, {25, 1}, {30000, 1001}, {30, 1}};
  constexpr double kSlackSamples = 12;
  std::optional<Ltc> best;
  double best_score = 0;
  for (const Ratio rate : kRates) {
    const double period = kRate / rate.value();
    std::optional<Timecode> first;
    std::vector<double> starts;  // of `first`, as each frame has it
    for (const Heard& frame : heard) {
      const auto timecode = Timecode::from_label(frame.label, rate, frame.drop);
      if (!timecode || timecode->drop != frame.drop) continue;
      if (!first) first = timecode;
      starts.push_back(frame.start - static_cast<double>(timecode->frame - first->frame) * period);
    }
    if (starts.size() < kMinFrames) continue;
    const double start = median(starts);
    double score = 0;
    std::size_t agreeing = 0;
    for (const double each : starts) {
      const double miss = std::abs(each - start) / kSlackSamples;
      agreeing += miss < 1 ? 1 : 0;
      score += std::max(1 - miss, 0.0);
    }
    // Where the code is too short to tell, it is likelier to share the picture's clock.
    if ((rate.den == 1) == (picture_rate.den == 1)) score *= 1.1;
    if (agreeing < kMinFrames || agreeing * 4 < heard.size() || score <= best_score) continue;
    best_score = score;
    best = Ltc{0, *first, start / kRate};
  }
  return best;
}

}  // namespace

std::optional<Ltc> find_ltc(const ClipInfo& clip, int channel) {
  CameraSound sound(clip, std::vector<int>(clip.sound.size(), kRate));
  std::vector<std::vector<float>> signals;
  for (std::int64_t at = 0; at < kListenedSamples; at += kBlock) {
    std::size_t first = 0;
    for (int track = 0; track < std::ssize(clip.sound); ++track) {
      const std::size_t channels = clip.sound[track].format.channels;
      signals.resize(std::max(signals.size(), first + channels));
      const Samples block = sound.read(track, kBlock);
      for (std::size_t i = 0; i < block.size(); ++i)
        signals[first + i % channels].push_back(static_cast<float>(block[i]));
      first += channels;
    }
  }
  // Code leaks into the channel beside it, so the loudest is the real one.
  std::optional<Ltc> found;
  double loudest = 0;
  for (int number = 1; number <= std::ssize(signals); ++number) {
    if (channel != 0 && number != channel) continue;
    double energy = 0;
    for (const float sample : signals[number - 1]) energy += sample * sample;
    if (energy <= loudest) continue;
    if (auto ltc = fit(decode(std::move(signals[number - 1])), clip.timing.rate)) {
      ltc->channel = number;
      found = ltc;
      loudest = energy;
    }
  }
  return found;
}

}  // namespace rushes
