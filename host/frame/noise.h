#pragma once

#include <cstdint>

#include "host/frame/picture.h"

namespace rushes {

// A small generator whose sequence is the same everywhere (SplitMix64).
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30U) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27U) * 0x94d049bb133111eb;
    return z ^ z >> 31U;
  }
  int below(int limit) { return static_cast<int>(next() % static_cast<std::uint64_t>(limit)); }
  double unit() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

 private:
  std::uint64_t state_;
};

// Random codes over the whole range, with one sample in eight at an extreme or at video black,
// white or neutral: the hardest picture for a colour kernel.
void fill_with_noise(const Picture& picture, std::uint64_t seed);

}  // namespace rushes
