#include "io/sound/onsets.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace rushes {
namespace {

// A step is 16 ms.
constexpr int kStep = 128;
constexpr int kStepSpectrum = 2 * kStep;
// In bins of 31 Hz, from 160 Hz to 3.6 kHz.
constexpr int kBandEdges[] = {5, 8, 11, 14, 17, 21, 25, 30, 36, 42, 49, 57, 66, 76, 88, 101, 116};
constexpr int kBands = std::size(kBandEdges) - 1;

// The search is a correlation by overlapping blocks. A spectrum has all its real parts first, and
// then the imaginary, which lets the compiler use vectors.
constexpr int kBlockSteps = 4096;
constexpr int kBlockBins = kBlockSteps / 2;
constexpr int kQuerySteps = OnsetQuery::kLongest / kStep;
constexpr int kNewSteps = kBlockSteps - kQuerySteps;

using Onsets = std::array<std::vector<float>, kBands>;

// One band's rises in level, about their own mean. Falls are left out, since echoes blur them.
class OnsetMeter {
 public:
  float next(float energy) {
    constexpr float kMemory = 1.0F / 64;
    // What is far below the usual level is lost in the other microphone's noise.
    usual_ += std::max(kMemory, 1 / static_cast<float>(++steps_)) * (energy - usual_);
    const float floor = 0.1F * usual_ + 1e-14F;
    const float ratio = (energy + floor) / ((before_[1] + before_[2]) / 2 + floor);
    const float rise = steps_ > std::ssize(before_) ? std::log(std::max(ratio, 1.0F)) : 0;
    before_ = {energy, before_[0], before_[1]};
    mean_ += 4 * kMemory * (rise - mean_);
    // Digital silence would otherwise decay into subnormal numbers, which are slow.
    usual_ = std::max(usual_, 1e-20F);
    mean_ = std::max(mean_, 1e-6F);
    return rise - mean_;
  }

 private:
  std::int64_t steps_ = 0;
  std::array<float, 3> before_{};
  float usual_ = 0;
  float mean_ = 0;
};

class OnsetListener {
 public:
  // Adds the steps that start in `stretch`.
  template <class Sound>
  void hear(Sound& source, Stretch stretch, Onsets& onsets) {
    const Mono sound = source.read({stretch.first, stretch.end + kStepSpectrum});
    const std::span samples = fourier_.samples();
    for (std::int64_t at = 0; at < stretch.length(); at += kStep) {
      for (int i = 0; i < kStepSpectrum; ++i) samples[i] = sound[at + i] * taper_[i];
      fourier_.forward();
      std::array<float, kBands> rises{};
      float mean = 0;
      for (int band = 0; band < kBands; ++band) {
        float energy = 0;
        for (int bin = kBandEdges[band]; bin < kBandEdges[band + 1]; ++bin) {
          const std::complex<float> value = fourier_.bins()[bin];
          energy += value.real() * value.real() + value.imag() * value.imag();
        }
        rises[band] = meters_[band].next(energy);
        mean += rises[band] / kBands;
      }
      // Every syllable rises in all bands, and so how they differ tells more.
      for (int band = 0; band < kBands; ++band) onsets[band].push_back(rises[band] - 0.6F * mean);
    }
  }

 private:
  Fourier fourier_{kStepSpectrum};
  std::vector<float> taper_ = taper(kStepSpectrum);
  std::array<OnsetMeter, kBands> meters_;
};

// Of the first block of each band.
std::vector<float> spectra_of(const Onsets& onsets, Fourier& fourier) {
  std::vector<float> spectra(kBands * kBlockSteps);
  for (int band = 0; band < kBands; ++band) {
    std::ranges::fill(fourier.samples(), 0);
    std::copy_n(onsets[band].begin(), std::min<std::size_t>(onsets[band].size(), kBlockSteps),
                fourier.samples().begin());
    fourier.forward();
    for (int bin = 1; bin < kBlockBins; ++bin) {
      spectra[band * kBlockSteps + bin] = fourier.bins()[bin].real();
      spectra[band * kBlockSteps + kBlockBins + bin] = fourier.bins()[bin].imag();
    }
  }
  return spectra;
}

void add_products(const std::int8_t* __restrict take, const float* __restrict clip,
                  float* __restrict real, float* __restrict imaginary) {
  for (int bin = 0; bin < kBlockBins; ++bin) {
    const auto take_real = static_cast<float>(take[bin]);
    const auto take_imaginary = static_cast<float>(take[kBlockBins + bin]);
    real[bin] += take_real * clip[bin] + take_imaginary * clip[kBlockBins + bin];
    imaginary[bin] += take_imaginary * clip[bin] - take_real * clip[kBlockBins + bin];
  }
}

}  // namespace

OnsetIndex::OnsetIndex(const TakeSound& take) : steps_(take.length() / kStep) {
  OnsetListener listener;
  Fourier fourier(kBlockSteps);
  // A clip may start before the take does.
  Onsets onsets;
  onsets.fill(std::vector<float>(kQuerySteps));
  const std::int64_t blocks = (steps_ + kQuerySteps + kNewSteps - 1) / kNewSteps;
  spectra_.reserve(blocks * kBands * kBlockSteps);
  for (std::int64_t block = 0; block < blocks; ++block) {
    const std::int64_t end = std::min((block + 1) * kNewSteps, steps_);
    for (std::int64_t step = block * kNewSteps; step < end; step += kQuerySteps)
      listener.hear(take, {step * kStep, std::min(step + kQuerySteps, end) * kStep}, onsets);
    const std::vector<float> spectra = spectra_of(onsets, fourier);
    float scale = 1e-6F;
    for (const float value : spectra) scale = std::max(scale, std::abs(value) / 127);
    scales_.push_back(scale);
    for (const float value : spectra)
      spectra_.push_back(static_cast<std::int8_t>(value / scale + std::copysign(0.5F, value)));
    for (std::vector<float>& band : onsets)
      band.erase(band.begin(),
                 band.begin() + std::min<std::ptrdiff_t>(kNewSteps, std::ssize(band)));
  }
}

OnsetQuery::OnsetQuery(ClipSound& clip, Stretch stretch)
    : first_(stretch.first), fourier_(kBlockSteps) {
  Onsets onsets;
  OnsetListener().hear(clip, stretch, onsets);
  spectra_ = spectra_of(onsets, fourier_);
}

std::vector<Likeness> OnsetQuery::search(const OnsetIndex& index) {
  // Comparing waveforms finds anything nearer than this.
  constexpr int kPlaceSteps = 10;
  // Music may fit at every bar, and a few places are enough to show that.
  constexpr std::size_t kMostPlaces = 3;
  std::vector<float> scores;
  scores.reserve(index.scales_.size() * kNewSteps);
  std::vector<float> sum(kBlockSteps);
  for (std::size_t block = 0; block < index.scales_.size(); ++block) {
    std::ranges::fill(sum, 0);
    for (int band = 0; band < kBands; ++band) {
      add_products(&index.spectra_[(block * kBands + band) * kBlockSteps],
                   &spectra_[band * kBlockSteps], sum.data(), &sum[kBlockBins]);
    }
    const float scale = index.scales_[block];
    for (int bin = 0; bin < kBlockBins; ++bin)
      fourier_.bins()[bin] = {scale * sum[bin], scale * sum[kBlockBins + bin]};
    fourier_.bins().back() = 0;
    fourier_.inverse();
    scores.insert(scores.end(), fourier_.samples().begin(), fourier_.samples().begin() + kNewSteps);
  }
  scores.resize((index.steps_ + kQuerySteps) / kPlaceSteps * kPlaceSteps);

  std::vector<std::vector<float>::iterator> peaks;
  for (auto cell = scores.begin(); cell != scores.end(); cell += kPlaceSteps)
    peaks.push_back(std::max_element(cell, cell + kPlaceSteps));
  float least = 0;
  for (const auto peak : peaks) least = std::max(least, *peak / 2);
  std::vector<Likeness> places;
  for (std::size_t i = 1; i + 1 < peaks.size(); ++i) {
    if (*peaks[i] > std::max(least, *peaks[i - 1]) && *peaks[i] >= *peaks[i + 1])
      places.push_back({(peaks[i] - scores.begin() - kQuerySteps) * kStep - first_, *peaks[i]});
  }
  const std::size_t kept = std::min(places.size(), kMostPlaces);
  std::ranges::partial_sort(places, places.begin() + kept, std::greater(), &Likeness::score);
  places.resize(kept);
  return places;
}

}  // namespace rushes
