#pragma once

#include "host/frame/picture.h"

namespace rushes {

struct Difference {
  double largest = 0;
  double psnr = 0;  // over all three planes
};

// In the codes of `a`, and over its size. `b` may be larger, and of another depth.
Difference difference(const Picture& a, const Picture& b);

}  // namespace rushes
