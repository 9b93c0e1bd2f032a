#pragma once

#include "host/colour/match.h"
#include "host/match/samples.h"

namespace rushes::match {

// The known curves that are most like the camera's estimate, each at its best exposure, over the
// signals from `darkest` to `lightest`. None if the curve was not estimated.
std::vector<CurveLikeness> nearest_curves(const MatchedCamera& camera, double darkest,
                                          double lightest);

}  // namespace rushes::match
