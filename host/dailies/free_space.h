#pragma once

#include "host/dailies/batch_plan.h"

namespace rushes {

// Throws an Error if some disk has less room than the run's outputs are likely to take.
void check_free_space(const BatchPlan& batch);

}  // namespace rushes
