#pragma once

#include <cmath>
#include <vector>

#include "host/colour/matrix.h"

namespace rushes::match {

// Errors and thresholds are in 10-bit codes.
constexpr double kCodes = 1023;

// In pixels, from the middle of the top left one.
struct Point {
  double x = 0;
  double y = 0;

  Point operator+(Point other) const { return {x + other.x, y + other.y}; }
  Point operator-(Point other) const { return {x - other.x, y - other.y}; }
  Point operator*(double factor) const { return {x * factor, y * factor}; }
  double length() const { return std::hypot(x, y); }
};

// An upright frame with square pixels, as R'G'B' signals.
struct Image {
  // Larger frames are shrunk to about this. Colour needs no more, and the time is then bounded.
  static constexpr int kWorkingPixels = 960 * 540;

  int width = 0;
  int height = 0;
  std::vector<float> rgb;

  const float* at(int x, int y) const { return &rgb[3 * (std::size_t{1} * y * width + x)]; }
};

// Whether a pixel has a channel at either end of the signal's range.
bool at_end_of_range(const float* pixel);

// For each channel, the signal from which the sensor is clipped, or more than 1 if it never is. A
// log camera clips well short of full scale, which shows as a spike at the top of the histogram.
Vector3 sensor_ceiling(const Image& image);

// The codes from the 1st percentile to the 99th, in the channel that has most.
double tonal_span(const Image& image);
double tonal_span(const std::vector<Vector3>& colours);

// The value that `share` of the others are under. There must be at least one.
double quantile(std::vector<double> values, double share);

}  // namespace rushes::match
