#pragma once

#include <optional>

#include "io/sound/take.h"

namespace rushes {

// How many seconds later than the camera's own sound the take is heard, up to half a second either
// way. Nothing if the two do not agree, or there is too little to tell. `ltc_channel` counts
// from 1.
std::optional<double> lag_behind_camera(const ClipInfo& clip, int ltc_channel,
                                        const PlacedTake& placed);

}  // namespace rushes
