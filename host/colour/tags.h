#pragma once

#include "host/colour/colour_space.h"

namespace rushes {

// What a file says of its colours, in the codes of ITU-T H.273.
struct ColourTags {
  static constexpr int kUnspecified = 2;

  int primaries = kUnspecified;
  int transfer = kUnspecified;
  int matrix = kUnspecified;
  // For QuickTime's `gama` atom, where the transfer has no code. 0 is none.
  double gamma = 0;
};

// No camera log has a transfer code, and no camera gamut a code for its primaries.
ColourTags tags_for(const ColourSpace& space, YccMatrix matrix);

// What the tags amount to. Any transfer but HLG, PQ, sRGB or linear is taken as Rec.709.
ColourSpace space_of(const ColourTags& tags);

int matrix_code(YccMatrix matrix);
std::optional<YccMatrix> matrix_of(const ColourTags& tags);

// The matrix that goes with a gamut when nothing names one.
YccMatrix usual_matrix(const Gamut& gamut);
// The same for a source, which in standard definition is BT.601.
YccMatrix usual_matrix(const ColourSpace& space, const Layout& stored);

}  // namespace rushes
