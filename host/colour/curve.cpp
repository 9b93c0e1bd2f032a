#include "host/colour/curve.h"

#include <algorithm>
#include <cmath>

namespace rushes {
namespace {

// Codes often lie exactly on a join. Moving it by this much keeps them on their published side,
// whichever way they were rounded.
constexpr double kJoinMargin = 1e-13;

// An unclamped CDL can push a signal so far that its light would be infinite, and then no number.
constexpr double kMaxStops = 400;

}  // namespace

Segment Segment::below(double x, double s) const {
  Segment bounded = *this;
  bounded.x_under = x - kJoinMargin;
  bounded.s_under = s - kJoinMargin;
  return bounded;
}

Segment Segment::up_to(double x, double s) const {
  return below(x + 2 * kJoinMargin, s + 2 * kJoinMargin);
}

double Curve::encode(double x) const {
  if (is_pq()) {
    const double y = std::pow(std::max(x, 0.0) / pq::kPeak, pq::kM1);
    return std::pow((pq::kC1 + pq::kC2 * y) / (1 + pq::kC3 * y), pq::kM2);
  }
  x = std::max(x, floor);
  const Segment& k = *std::find_if(segments.begin(), segments.end() - 1,
                                   [x](const Segment& segment) { return x < segment.x_under; });
  switch (k.kind) {
    case Segment::Kind::Line:
      return k.a * x + k.d;
    case Segment::Kind::Log:
      return k.b * x + k.c > 0 ? k.a * std::log2(k.b * x + k.c) + k.d : 0;
    case Segment::Kind::Power:
      break;
  }
  return k.a * std::pow(std::max(x + k.c, 0.0), k.p) + k.d;
}

double Curve::decode(double s) const {
  if (is_pq()) {
    const double y = std::pow(std::clamp(s, 0.0, 1.0), 1 / pq::kM2);
    return pq::kPeak * std::pow(std::max(y - pq::kC1, 0.0) / (pq::kC2 - pq::kC3 * y), 1 / pq::kM1);
  }
  if (s < 0 && has_negative_floor()) return floor;
  const Segment& k = *std::find_if(segments.begin(), segments.end() - 1,
                                   [s](const Segment& segment) { return s < segment.s_under; });
  const double t = (s - k.d) / k.a;
  switch (k.kind) {
    case Segment::Kind::Line:
      return t;
    case Segment::Kind::Log:
      return (std::exp2(std::min(t, kMaxStops)) - k.c) / k.b;
    case Segment::Kind::Power:
      break;
  }
  return std::pow(std::max(t, 0.0), 1 / k.p) - k.c;
}

}  // namespace rushes
