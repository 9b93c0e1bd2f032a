#pragma once

#include <span>
#include <string_view>

#include "host/colour/matrix.h"

namespace rushes {

// CIE 1931.
struct Chromaticity {
  double x;
  double y;

  bool operator==(const Chromaticity&) const = default;
};

struct Gamut {
  std::string_view id;
  std::string_view name;
  Chromaticity red;
  Chromaticity green;
  Chromaticity blue;
  Chromaticity white;
};

std::span<const Gamut> gamuts();

// By id or by name. Throws a UsageError with a hint.
const Gamut& gamut_named(std::string_view typed);

bool same_primaries(const Gamut& a, const Gamut& b);

Matrix3 rgb_to_xyz(const Gamut& gamut);

// XYZ to XYZ, by Bradford's cone responses.
Matrix3 white_adaptation(Chromaticity from, Chromaticity to);

// Linear light to linear light; white stays white.
Matrix3 gamut_matrix(const Gamut& from, const Gamut& to);

}  // namespace rushes
