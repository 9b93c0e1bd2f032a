#pragma once

#include "host/colour/gamut.h"

namespace rushes {

// For linear light in `gamut`. It corrects for a light of `kelvin` in a picture that was balanced
// for 6500, so more kelvin warms. A positive `tint` adds magenta; 3000 is one unit of CIE 1960 uv.
// Greys keep their luminance.
Matrix3 white_balance(const Gamut& gamut, double kelvin, double tint);

}  // namespace rushes
