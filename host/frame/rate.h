#pragma once

#include <cstdint>
#include <string>

namespace rushes {

// A frame rate or a pixel aspect.
struct Ratio {
  int num = 1;
  int den = 1;

  double value() const { return static_cast<double>(num) / den; }
  std::string text() const { return std::to_string(num) + "/" + std::to_string(den); }
  bool operator==(const Ratio& other) const {
    return std::int64_t{num} * other.den == std::int64_t{other.num} * den;
  }
};

constexpr int kFastestRate = 1000;

// The nearest of the rates that editors know, from 23.976 to 240.
Ratio nearest_standard_rate(double frames_per_second);

// The standard rate of which `rate` is only another spelling, as 2997/100 is of 30000/1001; if
// there is none, `rate` itself.
Ratio standard_spelling(Ratio rate);

// The exact rate that a decimal such as 23.976 or 12.5 stands for.
Ratio rate_from_decimal(double frames_per_second);

// "23.976", "25"
std::string rate_name(Ratio rate);

// The sound samples that precede a frame, rounded: 1601.6 a frame at 29.97 never drifts.
std::int64_t samples_before_frame(std::int64_t frame, Ratio rate, int sample_rate);

}  // namespace rushes
