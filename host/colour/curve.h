#pragma once

#include <limits>
#include <vector>

namespace rushes {

constexpr double kUnbounded = std::numeric_limits<double>::infinity();

// One piece of a curve from reflectance x (0.18 is a grey card) to signal s (a full-range 10-bit
// code is 1023 s):
//
//   Line   s = a x + d
//   Log    s = a log2(b x + c) + d
//   Power  s = a max(x + c, 0)^p + d
struct Segment {
  enum class Kind { Line, Log, Power };

  Kind kind = Kind::Line;
  double a = 1;
  double b = 1;
  double c = 0;
  double d = 0;
  double p = 1;
  // The segment serves values under these. Makers publish both, and they do not always correspond.
  double x_under = kUnbounded;
  double s_under = kUnbounded;

  bool operator==(const Segment&) const = default;

  Segment below(double x, double s) const;
  Segment up_to(double x, double s) const;  // inclusive
};

constexpr int kMaxSegments = 3;

// A transfer function, evaluated exactly as published. Neither direction clamps, except as noted.
struct Curve {
  // In rising order. None means SMPTE ST 2084, with x = 1 at 203 cd/m2, and s held to 0..1.
  std::vector<Segment> segments;
  // Encoding raises x to this first. If it is below zero, negative signals decode to it too.
  double floor = -kUnbounded;

  bool operator==(const Curve&) const = default;

  bool is_pq() const { return segments.empty(); }
  bool has_negative_floor() const { return floor < 0 && floor > -kUnbounded; }
  double encode(double x) const;
  double decode(double s) const;
};

namespace pq {
constexpr double kM1 = 2610.0 / 16384;
constexpr double kM2 = 2523.0 / 32;
constexpr double kC1 = 3424.0 / 4096;
constexpr double kC2 = 2413.0 / 128;
constexpr double kC3 = 2392.0 / 128;
constexpr double kPeak = 10000.0 / 203;  // x at s = 1
}  // namespace pq

}  // namespace rushes
