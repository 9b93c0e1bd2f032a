#pragma once

#include "io/clip_info.h"
#include "io/media/input.h"

namespace rushes {

// Fills in the text tags, timecode, reel, creation time and camera, as far as libavformat gives
// them. The clip's timing must be known.
void read_stream_tags(const Input& input, const AVFrame& first_frame, ClipInfo& info);

}  // namespace rushes
