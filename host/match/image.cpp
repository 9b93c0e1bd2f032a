#include "host/match/image.h"

#include <algorithm>
#include <numeric>

namespace rushes::match {
namespace {

double ceiling_of(const std::vector<int>& histogram, double pixels) {
  // Wide enough to hold a level of an 8-bit file.
  const auto around = [&](int code) {
    return std::accumulate(histogram.begin() + code - 2, histogram.begin() + code + 3, 0.0);
  };
  constexpr int kMargin = 9;
  // Scaling and compression ring, so a few pixels lie above the spike.
  double above = 0;
  for (int code = static_cast<int>(histogram.size()) - kMargin; code >= kMargin; --code) {
    const double spike = around(code);
    if (spike > 0.0005 * pixels && spike > above &&
        spike > 4 * std::max(around(code - 6), around(code + 6)))
      return (code - 5) / kCodes;
    above += histogram[code + 3];
  }
  return 2;
}

}  // namespace

bool at_end_of_range(const float* pixel) {
  return std::any_of(pixel, pixel + 3, [](float v) { return v <= 0.001F || v >= 0.999F; });
}

Vector3 sensor_ceiling(const Image& image) {
  constexpr double kHighestCode = 1200;
  Vector3 ceiling{};
  for (std::size_t channel = 0; channel < 3; ++channel) {
    std::vector<int> histogram(static_cast<int>(kHighestCode) + 1);
    for (std::size_t i = channel; i < image.rgb.size(); i += 3)
      ++histogram[std::lround(std::clamp(image.rgb[i] * kCodes, 0.0, kHighestCode))];
    ceiling[channel] = ceiling_of(histogram, image.width * image.height);
  }
  return ceiling;
}

double tonal_span(const Image& image) {
  // Means of a few neighbours, so that noise does not count as range.
  constexpr int kSide = 4;
  std::vector<Vector3> colours;
  for (int y = 0; y + kSide <= image.height; y += kSide) {
    for (int x = 0; x + kSide <= image.width; x += kSide) {
      Vector3& mean = colours.emplace_back();
      for (int i = 0; i < kSide * kSide; ++i) {
        for (int c = 0; c < 3; ++c)
          mean[c] += image.at(x + i % kSide, y + i / kSide)[c] / (kSide * kSide);
      }
    }
  }
  return tonal_span(colours);
}

double tonal_span(const std::vector<Vector3>& colours) {
  double widest = 0;
  for (int channel = 0; channel < 3 && !colours.empty(); ++channel) {
    std::vector<double> values;
    values.reserve(colours.size());
    for (const Vector3& colour : colours) values.push_back(colour[channel]);
    widest = std::max(widest, quantile(values, 0.99) - quantile(values, 0.01));
  }
  return widest * kCodes;
}

double quantile(std::vector<double> values, double share) {
  const auto wanted = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, wanted);
  return *wanted;
}

}  // namespace rushes::match
