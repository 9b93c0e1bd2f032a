#pragma once

#include <string>

#include "host/colour/transform.h"

namespace rushes {

// An ASC colour decision: (in * slope + offset)^power, then saturation about Rec.709 luma.
struct Cdl {
  Vector3 slope{1, 1, 1};
  Vector3 offset{0, 0, 0};
  Vector3 power{1, 1, 1};
  double saturation = 1;

  bool operator==(const Cdl&) const = default;

  // Version 1.2 of the standard clamps to 0..1 before the power, and at the end.
  Transform transform(bool clamps) const;
  Transform inverse(bool clamps) const;

  // The ten numbers, with commas between.
  std::string text() const;
};

}  // namespace rushes
