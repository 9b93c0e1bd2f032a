#include "host/colour/baking.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/colour/reference.h"
#include "host/frame/noise.h"

namespace rushes {
namespace {

constexpr std::size_t kTrials = 50000;

BakingError compare(const PixelFunction& exact, const PixelFunction& baked,
                    std::vector<float> wanted) {
  std::vector<float> got = wanted;
  exact(wanted);
  baked(got);
  BakingError error;
  for (std::size_t i = 0; i < wanted.size(); i += 3) {
    double worst = 0;
    for (std::size_t c = i; c < i + 3; ++c) {
      // Past white, as in linear light, the error is taken in proportion.
      worst = std::max(worst,
                       876.0 * std::abs(got[c] - wanted[c]) / std::max(1.0F, std::abs(wanted[c])));
    }
    error.largest = std::max(error.largest, worst);
    error.mean += worst / kTrials;
  }
  return error;
}

}  // namespace

PixelFunction function_of(const Transform& transform) {
  return [transform](std::vector<float>& rgb) {
    for (std::size_t i = 0; i < rgb.size(); i += 3) {
      const Vector3 result = reference::apply(transform, {rgb[i], rgb[i + 1], rgb[i + 2]});
      for (int c = 0; c < 3; ++c) rgb[i + c] = static_cast<float>(result[c]);
    }
  };
}

std::vector<float> sample_cube(const PixelFunction& function, int size) {
  std::vector<float> rgb;
  for (int i = 0; i < size * size * size; ++i) {
    for (const int index : {i % size, i / size % size, i / size / size})
      rgb.push_back(static_cast<float>(index) / static_cast<float>(size - 1));
  }
  function(rgb);
  return rgb;
}

Transform bake_channels(const PixelFunction& function) {
  // A mirrored log spreads the points evenly over 32 stops on each side of zero.
  constexpr int kPoints = 16385;
  const Segment negative{
      .kind = Segment::Kind::Log, .a = -1.0 / 64, .b = -0x1p16, .c = 1, .d = 0.5};
  const Curve shaper{{negative.below(0, 0.5),
                      {.kind = Segment::Kind::Log, .a = 1.0 / 64, .b = 0x1p16, .c = 1, .d = 0.5}}};
  std::vector<float> rgb;
  for (int i = 0; i < kPoints; ++i)
    rgb.insert(rgb.end(), 3, static_cast<float>(shaper.decode(i / (kPoints - 1.0))));
  function(rgb);
  return Transform().then(step::Encode{shaper}).then(step::Table1D(rgb));
}

std::string BakingError::text() const {
  return fmt::format("largest {:.1f}, mean {:.2f}", largest, mean);
}

BakingError error_over_cube(const PixelFunction& exact, const PixelFunction& baked) {
  Random random(1);
  std::vector<float> rgb(3 * kTrials);
  std::ranges::generate(rgb, [&] { return static_cast<float>(random.unit()); });
  return compare(exact, baked, std::move(rgb));
}

BakingError error_over_scenes(const PixelFunction& exact, const PixelFunction& baked,
                              const Transform& encode) {
  Random random(1);
  std::vector<float> rgb;
  for (std::size_t i = 0; i < kTrials; ++i) {
    const double level = 0.18 * std::exp2(11 * random.unit() - 6);
    const int largest = random.below(3);
    for (int c = 0; c < 3; ++c)
      rgb.push_back(static_cast<float>(c == largest ? level : level * (0.1 + 0.9 * random.unit())));
  }
  function_of(encode)(rgb);
  return compare(exact, baked, std::move(rgb));
}

}  // namespace rushes
