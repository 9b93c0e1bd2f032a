#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "host/base/text.h"
#include "host/colour/encodings.h"
#include "host/colour/matrix.h"

namespace rushes {

enum class Rendering { Dailies, Plain };

constexpr Named<Rendering> kRenderings[] = {{"dailies", Rendering::Dailies},
                                            {"plain", Rendering::Plain}};

// What is to become of a clip's colours.
struct Grade {
  ColourSpace from;
  // Nothing leaves the signal as it is.
  std::optional<ColourSpace> to;
  Rendering rendering = Rendering::Dailies;
  double exposure_stops = 0;
  // The reflectance at which the sensor clips, if not default_clip(from).
  std::optional<double> clip;
  // Linear light in integer codes has no room outside 0..1.
  bool float_output = false;
};

namespace step {

struct Decode {
  Curve curve;
};

struct Encode {
  Curve curve;
};

// To 0..1.
struct Clamp {};

// From linear BT.709 to a finished BT.1886 signal; docs/colour.md gives the formulas.
struct Dailies {
  static constexpr double kGamutKnee[3] = {0.06, 0.10, 0.06};
  static constexpr double kBleach = 0.01;

  // `white` is the reflectance that becomes 100 IRE.
  explicit Dailies(double white);

  double white;
  // The tone curve is x / sqrt(a x^2 + b x + c).
  double a;
  double b;
  double c;
};

}  // namespace step

using Step = std::variant<Affine, step::Decode, step::Encode, step::Clamp, step::Dailies>;

// A function of one pixel, as steps in double precision.
class Transform {
 public:
  // Merges neighbouring matrices, and drops steps that do nothing or undo the one before.
  Transform& then(const Step& step);
  Transform& then(const Transform& rest);

  const std::vector<Step>& steps() const { return steps_; }

 private:
  std::vector<Step> steps_;
};

// From the source's R'G'B' signal to the target's.
Transform signal_transform(const Grade& grade);

}  // namespace rushes
