#pragma once

#include <vector>

#include "host/colour/ops.h"

namespace rushes {

// Single precision holds a channel to a few parts in a million of its pixel's brightest. That is
// far less than a 12-bit code, except beside a step between a curve's segments, and where a channel
// cancels to nearly nothing before a curve that is steep there. These guards find such pixels, and
// the executors work them out again in double precision.
//
// `transform` goes from codes to codes. The guards are in the order of its steps.
std::vector<Guard> guards_for(const Transform& transform, bool float_output);

}  // namespace rushes
