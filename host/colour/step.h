#pragma once

#include <memory>
#include <variant>
#include <vector>

#include "host/colour/curve.h"
#include "host/colour/matrix.h"

namespace rushes {
namespace step {

struct Decode {
  Curve curve;
};

struct Encode {
  Curve curve;
};

struct Clamp {
  double lowest = 0;
  double highest = 1;
};

// Values of zero or less pass unchanged.
struct Power {
  Vector3 exponents;
};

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

// A table's entry is one aligned 128-bit load.
struct alignas(16) Entry {
  float values[4];
};
using Entries = std::shared_ptr<const std::vector<Entry>>;

// Both kinds of table cover inputs from 0 to 1, and hold their last value beyond.

// A curve for each channel, interpolated linearly.
struct Table1D {
  // `rgb` has three values for each of at least two points.
  explicit Table1D(const std::vector<float>& rgb);

  int size;
  // Channel by channel: a value, and the rise to the next.
  Entries entries;
};

// A cube, interpolated in tetrahedra.
struct Table3D {
  // `rgb` has three values for each point, with red changing fastest.
  Table3D(int points_a_side, const std::vector<float>& rgb);

  int size;
  Entries entries;
};

}  // namespace step

using Step = std::variant<Affine, step::Decode, step::Encode, step::Clamp, step::Power,
                          step::Dailies, step::Table1D, step::Table3D>;

}  // namespace rushes
