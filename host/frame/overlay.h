#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "host/frame/layout.h"

namespace rushes {

// A rectangle that is blended over a finished picture. It lies inside the picture, and starts on
// an even row and column.
struct Blit {
  static constexpr int kSolid = -1;

  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
  // Where its sprite starts in the atlas: rows of cover, then rows of how much of that is white.
  int sprite = kSolid;
  // A solid blit is black, with this cover.
  int cover = 255;
};

// Blits that do not overlap each other.
using BlitLayer = std::vector<Blit>;

// The codes that blits blend towards.
struct Inks {
  std::array<float, kPlanes> black{};
  std::array<float, kPlanes> white{};
};

// What all the frames of a clip share.
struct Overlay {
  std::vector<std::uint8_t> atlas;
  Inks inks;
};

// `cover` and `white` run to 255.
template <class Sample>
constexpr Sample blended(Sample under, int cover, int white, float black_ink, float white_ink) {
  constexpr float kShare = 1.0F / 255;
  const auto code = static_cast<float>(under);
  const float mixed = code + (black_ink - code) * (static_cast<float>(cover) * kShare) +
                      (white_ink - black_ink) * (static_cast<float>(white) * kShare);
  if constexpr (sizeof(Sample) == sizeof(float)) {
    return mixed;
  } else {
    return static_cast<Sample>(static_cast<int>(mixed + 0.5F));  // NOLINT: it is never negative
  }
}

}  // namespace rushes
