#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

namespace rushes {

// libavutil's transform of real samples, between two buffers of its own. Each direction spoils its
// input, and neither is scaled. The first and last bins differ between FFmpeg's releases, so
// leave them out.
class Fourier {
 public:
  explicit Fourier(int size);
  ~Fourier();

  std::span<float> samples() const { return samples_; }
  std::span<std::complex<float>> bins() const { return bins_; }
  void forward();
  void inverse();

 private:
  struct State;

  std::unique_ptr<State> state_;
  std::span<float> samples_;
  std::span<std::complex<float>> bins_;
};

// A Hann window.
std::vector<float> taper(int size);

}  // namespace rushes
