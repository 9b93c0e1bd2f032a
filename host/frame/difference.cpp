#include "host/frame/difference.h"

#include <algorithm>
#include <cmath>

namespace rushes {

Difference difference(const Picture& a, const Picture& b) {
  const double scale = std::exp2(a.layout.depth - b.layout.depth);
  Difference found;
  double squares = 0;
  double count = 0;
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < a.layout.plane_height(plane); ++y) {
      for (int x = 0; x < a.layout.plane_width(plane); ++x) {
        const double error = a.sample(plane, x, y) - scale * b.sample(plane, x, y);
        found.largest = std::max(found.largest, std::abs(error));
        squares += error * error;
        ++count;
      }
    }
  }
  found.psnr =
      20 * std::log10(a.layout.max_code()) - 10 * std::log10(std::max(squares / count, 1e-9));
  return found;
}

}  // namespace rushes
