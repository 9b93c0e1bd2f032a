#pragma once

#include <optional>

#include "host/base/text.h"
#include "host/colour/cdl.h"
#include "host/colour/colour_space.h"
#include "host/colour/match.h"
#include "host/colour/transform.h"

namespace rushes {

enum class Rendering { Dailies, Plain, Aces };

constexpr Named<Rendering> kRenderings[] = {
    {"dailies", Rendering::Dailies}, {"plain", Rendering::Plain}, {"aces", Rendering::Aces}};

// The white balance that changes nothing.
constexpr double kNeutralKelvin = 6500;

// A LUT, or a view of an OpenColorIO configuration. It takes the place of the rendering.
struct Look {
  Transform transform;
  // What it takes, if not the camera's own signal.
  std::optional<ColourSpace> in;
  // What it gives, if not the target's signal.
  std::optional<ColourSpace> out;
};

// What is to become of a clip's colours, in the order of the fields.
struct Grade {
  // Makes the clip the reference camera's, which all that follows then describes.
  std::optional<Match> match;
  ColourSpace from;
  // PQ holds the light of a display, not of the scene, unless rushes wrote it.
  bool from_display_light = false;
  // Nothing leaves the signal in the source's encoding.
  std::optional<ColourSpace> to;
  Rendering rendering = Rendering::Dailies;
  double exposure_stops = 0;
  double kelvin = kNeutralKelvin;
  double tint = 0;
  std::optional<Cdl> cdl;
  // Otherwise it acts on the camera's own signal.
  bool cdl_in_acescct = false;
  std::optional<Look> look;
  // For Rendering::Aces: from linear AP0 to a BT.1886 signal.
  Transform aces;
  // The reflectance at which the sensor clips, if not default_clip(from).
  std::optional<double> clip;
  // Linear light in integer codes has no room outside 0..1.
  bool float_output = false;
};

// From the source's R'G'B' signal to the target's.
Transform signal_transform(const Grade& grade);

// From a signal to the number that stands for it in a LUT, where 0 and 1 are codes 0 and 1023
// (Full), the signal lies between 64 and 940 (Video), or 0 and 1 are codes 64 and 940 (Ire).
Affine lut_levels(Range levels);

}  // namespace rushes
