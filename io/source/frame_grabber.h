#pragma once

#include <optional>

#include "io/clip/clip_info.h"

namespace rushes {

// One frame, as stored, found by seeking where the file allows it. Nothing if the frame is damaged
// or past the end. `index` counts from 0, at the clip's rate.
std::optional<Picture> grab_frame(const ClipInfo& clip, std::int64_t index);

}  // namespace rushes
