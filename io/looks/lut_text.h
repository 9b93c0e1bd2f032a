#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "host/colour/transform.h"

// Rewrites LUT files, as programs and people really save them, in the strict form that
// OpenColorIO reads. What cannot be right is refused here, where the line is known.
namespace rushes {

constexpr int kMaxCubePoints = 129;
constexpr int kMaxCurvePoints = 300000;

struct StrictLut {
  std::string text;
  // Resolve's flags for a table that takes or gives video levels.
  bool video_in = false;
  bool video_out = false;
  // A .cube is read here, since OpenColorIO takes seconds over a large one.
  std::optional<Transform> tables;
};

// All three throw an Error.
StrictLut strict_cube(std::string_view text);
StrictLut strict_3dl(std::string_view text);
StrictLut strict_clf(std::string_view text);

}  // namespace rushes
