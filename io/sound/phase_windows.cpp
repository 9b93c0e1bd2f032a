#include "io/sound/phase_windows.h"

#include "io/sound/fourier.h"

namespace rushes::phase {
namespace {

// A bin is about 1 Hz.
constexpr int kLowestBin = 128;
constexpr int kEndBin = 3584;

using Powers = std::array<float, kEndBin + 2>;

// Hum and tone are alike in any two recordings, so their bins are given no power.
void measure_bins(std::span<const std::complex<float>> bins, Powers& powers) {
  constexpr int kBand = 64;
  constexpr float kTone = 7;
  // A tone leaks less than this into the bins that are left.
  constexpr float kSkirt = 1e-4F;
  const auto power = [&](int bin) {
    return bins[bin].real() * bins[bin].real() + bins[bin].imag() * bins[bin].imag();
  };
  for (int bin = kLowestBin; bin < kEndBin; ++bin) powers[bin] = power(bin);
  for (int first = kLowestBin; first < kEndBin; first += kBand) {
    float sum = 0;
    for (int bin = first; bin < first + kBand; ++bin) sum += power(bin);
    for (int bin = first; bin < first + kBand; ++bin) {
      if (power(bin) > kTone / kBand * sum) std::fill_n(&powers[bin - 2], 5, 0);
      if (powers[bin] < kSkirt * sum) powers[bin] = 0;
    }
  }
}

// GCC-PHAT: only phases are compared, so that neither microphone's tone matters. Bins in which
// the take has little sound have less say, since the camera has only noise there.
void cross_phases(std::span<std::complex<float>> own, std::span<const std::complex<float>> theirs) {
  Powers clip{};
  Powers take{};
  measure_bins(own, clip);
  measure_bins(theirs, take);
  float mean = 0;
  for (int bin = kLowestBin; bin < kEndBin; ++bin) {
    take[bin] = std::sqrt(take[bin]);
    mean += take[bin] / (kEndBin - kLowestBin);
  }
  for (int bin = kLowestBin; bin < kEndBin; ++bin) {
    const float size = take[bin] > 0 ? std::sqrt(clip[bin]) * (take[bin] + mean) : 0;
    const float scale = size > 1e-20F ? 1 / size : 0;
    const std::complex<float> a = own[bin];
    const std::complex<float> b = theirs[bin];
    own[bin] = {scale * (a.real() * b.real() + a.imag() * b.imag()),
                scale * (a.imag() * b.real() - a.real() * b.imag())};
  }
  std::fill(own.begin(), own.begin() + kLowestBin, 0);
  std::fill(own.begin() + kEndBin, own.end(), 0);
}

// A window's levels, about their mean.
struct Contour {
  static constexpr int kPoints = 16;

  std::array<float, kPoints> points{};
  float level = 0;
  float spread = 0;

  explicit Contour(const float* sound) {
    for (float& point : points) {
      for (int i = 1; i < kWindow / kPoints; ++i)
        point += (sound[i] - sound[i - 1]) * (sound[i] - sound[i - 1]);
      sound += kWindow / kPoints;
      point = std::sqrt(point);
      level += point / kPoints;
    }
    for (float& point : points) {
      point = level > 0 ? point / level - 1 : 0;
      spread += point * point / kPoints;
    }
    spread = std::sqrt(spread);
  }
};

Moment moment_of(const Contour& clip, const Contour& take) {
  float both = 0;
  for (int i = 0; i < Contour::kPoints; ++i) both += clip.points[i] * take.points[i];
  return {.contour = both / Contour::kPoints / (clip.spread * take.spread + 1e-9F),
          .take_level = take.level,
          .clip_level = clip.level};
}

// The cut edges of any two sounds would agree, so they are faded.
Mono faded(Mono sound, Stretch stretch, Stretch overlap) {
  constexpr int kFade = 256;
  static const std::vector<float> gains = taper(2 * kFade);
  if (stretch.first >= overlap.first + kFade && stretch.end <= overlap.end - kFade) return sound;
  for (std::int64_t at = stretch.first; at < stretch.end; ++at) {
    const std::int64_t inside = std::min(at - overlap.first, overlap.end - at);
    sound[at - stretch.first] *= gains[std::clamp<std::int64_t>(inside, 0, kFade)];
  }
  return sound;
}

}  // namespace

std::vector<Window> correlate(ClipSound& clip, const TakeSound& take, Stretch stretch,
                              std::int64_t offset, int overhang) {
  const Stretch overlap = overlap_of(clip, take, static_cast<double>(offset));
  stretch = stretch.within({overlap.first - overhang, overlap.end + overhang});
  stretch.first = (stretch.first + kWindow + kHop - 1) / kHop * kHop - kWindow;
  std::vector<Window> windows;
  if (stretch.length() < kWindow) return windows;
  thread_local Fourier clip_bins(kWindow);
  thread_local Fourier take_bins(kWindow);
  static const std::vector<float> gains = taper(kWindow);
  const Mono own = faded(clip.read(stretch), stretch, overlap);
  const Mono theirs =
      faded(take.read({stretch.first + offset, stretch.end + offset}), stretch, overlap);
  for (std::int64_t at = 0; at + kWindow <= stretch.length(); at += kHop) {
    std::ranges::transform(gains, std::span(own).subspan(at), clip_bins.samples().begin(),
                           std::multiplies());
    std::ranges::transform(gains, std::span(theirs).subspan(at), take_bins.samples().begin(),
                           std::multiplies());
    clip_bins.forward();
    take_bins.forward();
    cross_phases(clip_bins.bins(), take_bins.bins());
    clip_bins.inverse();
    Window window{.number = (stretch.first + at) / kHop,
                  .offset = offset,
                  .moment = moment_of(Contour(&own[at]), Contour(&theirs[at]))};
    std::ranges::copy(clip_bins.samples().last(kWindowReach), &window.lags[-kWindowReach]);
    std::ranges::copy(clip_bins.samples().first(kWindowReach), &window.lags[0]);
    window.lags.normalise(0);
    windows.push_back(std::move(window));
  }
  return windows;
}

}  // namespace rushes::phase
