#pragma once

#include <span>
#include <string>

#include "host/colour/plan.h"
#include "host/frame/picture.h"

// The executor that the fast ones answer to: double precision, exact curves, written for reading.
namespace rushes::reference {

Vector3 apply(const Transform& transform, Vector3 pixel);
Vector3 apply(std::span<const Step> steps, Vector3 pixel);

// The source's codes under a pixel, counted from the corner of the picture inside any bars.
Vector3 resampled(const Plan& plan, const Picture& source, int x, int y);

// Fills `output`, whose layout is the plan's.
void run(const Plan& plan, const Picture& source, const Picture& output);

// How far a fast executor's picture is from the reference's.
struct Deviation {
  // The most by which a sample misses, in 12-bit codes, beyond the half code of its own rounding.
  // For float outputs, a code is 1/4095 of white or of the sample, whichever is larger.
  double codes = 0;
  std::string where;
};

Deviation measure(const Plan& plan, const Picture& source, const Picture& candidate);

}  // namespace rushes::reference
