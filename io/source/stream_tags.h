#pragma once

#include "io/clip/clip_info.h"
#include "io/demux/demuxer.h"

namespace rushes {

void read_text_tags(const Demuxer& input, ClipInfo& info);

// Fills in the timecode, reel and creation time: from the container, or else from the camera's own
// metadata. The clip's timing and facts must be known.
void read_labels(const Demuxer& input, const AVFrame& first_frame, ClipInfo& info);

}  // namespace rushes
