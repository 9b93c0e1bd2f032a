#include "host/match/fit.h"

#include <algorithm>

namespace rushes::match {
namespace {

// Under this, light is mostly noise, and may be negative.
constexpr double kDarkest = 0.0005;

}  // namespace

Vector3 FittedCurve::decode(const Vector3& signal) const {
  return {curve.decode(signal[0]), curve.decode(signal[1]), curve.decode(signal[2])};
}

Vector3 FittedCurve::encode(const Vector3& light) const {
  return {curve.encode(light[0]), curve.encode(light[1]), curve.encode(light[2])};
}

Vector3 Fit::miss(const Sample& sample) const {
  Vector3 result = apply(sample.source.signal);
  for (int c = 0; c < 3; ++c) result[c] = kCodes * (result[c] - sample.reference.signal[c]);
  return result;
}

std::vector<double> Fit::errors(const Samples& samples) const {
  std::vector<double> all;
  all.reserve(samples.size());
  for (const Sample& sample : samples) {
    const Vector3 e = miss(sample);
    const double error = std::sqrt((e[0] * e[0] + e[1] * e[1] + e[2] * e[2]) / 3);
    all.push_back(std::isfinite(error) ? error : kCodes);
  }
  return all;
}

Matrix3 channel_gains(const Samples& samples, const FittedCurve& reference,
                      const FittedCurve& source) {
  Vector3 gains{};
  for (int c = 0; c < 3; ++c) {
    std::vector<double> ratios;
    for (const Sample& sample : samples) {
      ratios.push_back(std::max(reference.curve.decode(sample.reference.signal[c]), kDarkest) /
                       std::max(source.curve.decode(sample.source.signal[c]), kDarkest));
    }
    gains[c] = quantile(ratios, 0.5);
  }
  return Matrix3::diagonal(gains);
}

bool has_colours(const Samples& samples, const FittedCurve& source) {
  if (std::ranges::all_of(samples, &Sample::on_grey_scale)) return false;
  constexpr double kMinStops = 0.1;
  for (const int c : {0, 2}) {
    std::vector<double> stops;
    for (const Sample& sample : samples) {
      const Vector3 light = source.decode(sample.source.signal);
      stops.push_back(std::log2(std::max(light[c], kDarkest) / std::max(light[1], kDarkest)));
    }
    if (quantile(stops, 0.95) - quantile(stops, 0.05) > kMinStops) return true;
  }
  return false;
}

}  // namespace rushes::match
