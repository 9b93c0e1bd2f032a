#pragma once

#include <array>
#include <vector>

#include "host/match/image.h"

namespace rushes::match {

// A compact area of one colour, which might be a patch of a chart.
struct Patch {
  Point centre;
  double area = 0;
  // The covariance of its pixels' places.
  double xx = 0;
  double xy = 0;
  double yy = 0;

  // The product of two steps, in a measure in which the patch is a square of side 1.
  double dot(Point a, Point b) const {
    return (yy * a.x * b.x - xy * (a.x * b.y + a.y * b.x) + xx * a.y * b.y) /
           (12 * (xx * yy - xy * xy));
  }
  double widths(Point step) const { return std::sqrt(dot(step, step)); }
  double shorter_side() const { return std::sqrt(6 * (xx + yy - std::hypot(xx - yy, 2 * xy))); }
};

// The largest first.
std::vector<Patch> find_patches(const Image& image);

using Corners = std::array<Point, 4>;

// The centres of a grid's cells, row by row, in perspective. A row runs from the first corner to
// the second.
std::vector<Point> grid_centres(const Corners& corners, int columns, int rows);

}  // namespace rushes::match
