#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace rushes {

// Returns a step of about the golden ratio that visits every number under `count`.
inline int scattering_step(int count) {
  auto step = static_cast<int>(std::lround(count * 0.382));
  while (std::gcd(step, count) != 1) ++step;
  return step;
}

// Returns `wanted` of the numbers under `count`, at steps of the golden ratio: every start of the
// sequence is evenly spread.
inline std::vector<int> scattered(int count, int wanted) {
  const int step = scattering_step(count);
  std::vector<int> order(std::min(count, wanted));
  for (int i = 0; i < std::ssize(order); ++i)
    order[i] = static_cast<int>((count / 2 + long{i} * step) % count);
  return order;
}

}  // namespace rushes
