#include "host/frame/rate.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rushes {

Ratio nearest_standard_rate(double frames_per_second) {
  static constexpr Ratio kStandardRates[] = {
      {24000, 1001}, {24, 1},  {25, 1},        {30000, 1001}, {30, 1},  {48000, 1001},
      {48, 1},       {50, 1},  {60000, 1001},  {60, 1},       {100, 1}, {120000, 1001},
      {120, 1},      {200, 1}, {240000, 1001}, {240, 1}};
  return *std::ranges::min_element(
      kStandardRates, {}, [&](Ratio rate) { return std::abs(rate.value() - frames_per_second); });
}

Ratio standard_spelling(Ratio rate) {
  const Ratio standard = nearest_standard_rate(rate.value());
  return std::abs(rate.value() / standard.value() - 1) < 2e-4 ? standard : rate;
}

Ratio rate_from_decimal(double frames_per_second) {
  const auto thousandths = static_cast<int>(std::lround(frames_per_second * 1000));
  const int common = std::gcd(thousandths, 1000);
  return standard_spelling({thousandths / common, 1000 / common});
}

std::string rate_name(Ratio rate) {
  return fmt::format("{:g}", std::round(rate.value() * 1000) / 1000);
}

std::int64_t samples_before_frame(std::int64_t frame, Ratio rate, int sample_rate) {
  const __int128_t scaled = __int128_t{frame} * sample_rate * rate.den;
  return static_cast<std::int64_t>((scaled + rate.num / 2) / rate.num);
}

}  // namespace rushes
