#pragma once

#include "host/dailies/batch_plan.h"

namespace rushes {

// The first is the picture's alone.
double nominal_bytes_per_frame(const OutputFormat& format);
double sound_bytes_per_frame(const OutputFormat& format);

// Throws an Error if some disk has less room than the run's outputs are likely to take.
void check_free_space(const BatchPlan& batch);

}  // namespace rushes
