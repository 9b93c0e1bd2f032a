#include "io/sound/fourier.h"

#include <gtest/gtest.h>

#include <numbers>
#include <random>

namespace rushes {
namespace {

// The signs and scales of libavutil's real transforms are not documented for every release.
TEST(Fourier, FollowsTheDefinitionBothWays) {
  for (const int size : {256, 4096, 8192}) {
    Fourier fourier(size);
    std::mt19937 random(size);
    std::vector<float> samples(size);
    for (float& sample : samples) sample = std::uniform_real_distribution<float>(-1, 1)(random);
    const double turn = 2 * std::numbers::pi / size;
    for (const int bin : {1, 5, size / 4, size / 4 + 1, size / 2 - 1}) {
      std::ranges::copy(samples, fourier.samples().begin());
      fourier.forward();
      std::complex<double> expected;
      for (int i = 0; i < size; ++i)
        expected += std::polar(1.0, -turn * bin * i) * (1.0 * samples[i]);
      EXPECT_NEAR(fourier.bins()[bin].real(), expected.real(), 1e-3) << size << " " << bin;
      EXPECT_NEAR(fourier.bins()[bin].imag(), expected.imag(), 1e-3) << size << " " << bin;

      std::ranges::fill(fourier.bins(), 0);
      fourier.bins()[bin] = {3, 4};
      fourier.inverse();
      for (const int i : {0, 1, 7, size - 1}) {
        EXPECT_NEAR(fourier.samples()[i],
                    6 * std::cos(turn * bin * i) - 8 * std::sin(turn * bin * i), 1e-3)
            << size << " " << bin;
      }
    }
  }
}

}  // namespace
}  // namespace rushes
