#pragma once

#include <string>
#include <vector>

#include "host/colour/plan.h"
#include "host/frame/picture.h"

// The executor that the fast ones answer to: double precision, exact curves, written for reading.
namespace rushes::reference {

Vector3 apply(const Transform& transform, Vector3 pixel);

// Fills `output`, whose layout is the plan's.
void run(const Plan& plan, const Picture& source, const Picture& output);

// How far a fast executor's picture is from the reference's.
struct Deviation {
  // The most by which a sample misses, in 12-bit codes, beyond the half code of its own rounding.
  // For float outputs, a code is 1/4095 of white or of the sample, whichever is larger.
  double codes = 0;
  std::string where;
};

// Single precision holds a channel to about one part in a million of its pixel's brightest, and
// where a curve is vertical or has a step, even that shows. So a sample is measured against the
// range that the reference gives over that much rounding, which elsewhere is a single value.
Deviation measure(const Plan& plan, const Picture& source, const Picture& candidate);

}  // namespace rushes::reference
