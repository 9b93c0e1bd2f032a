#pragma once

#include <vector>

#include "io/clip_info.h"

namespace rushes {

// Other containers may have to be read from the start to find a place.
bool can_seek(const ClipInfo& clip);

// The key frames at or before these shares of a file's length, as stored. One that is damaged or
// cannot be reached is left out. A share of 0 needs no seeking.
std::vector<Picture> sample_frames(const ClipInfo& clip, const std::vector<double>& shares);

}  // namespace rushes
