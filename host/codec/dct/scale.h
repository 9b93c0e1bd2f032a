#pragma once

namespace rushes {

// What the unscaled transforms of dct-inl.h lack of being orthonormal, for frequency 8 v + u.
constexpr float dct_scale(int frequency) {
  constexpr float kRootHalf = 0.70710678F;
  return 0.25F * (frequency % 8 == 0 ? kRootHalf : 1) * (frequency / 8 == 0 ? kRootHalf : 1);
}

}  // namespace rushes
