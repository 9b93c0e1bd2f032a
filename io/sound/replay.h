#pragma once

#include <span>

#include "io/sound/phase_windows.h"

namespace rushes::phase {

// Sets `slips` and `leaps`, the signs of the same sound played again with another timing.
void look_for_replay(std::span<const Window> windows, Comparison& result);

}  // namespace rushes::phase
