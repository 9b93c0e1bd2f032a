#pragma once

#include "host/base/file.h"
#include "io/demux/demuxer.h"

namespace rushes {

// Sets a clip's timecode and its breaks, so that every frame has the label that the source gives
// it. The clip's timing and facts must be known. `file` is null for a feed, and `first_bytes` are
// the start of the first picture. Throws an Error if it breaks too often.
void read_timecode(const Demuxer& input, const File* file, const AVFrame& first_frame,
                   std::string_view first_bytes, ClipInfo& clip);

}  // namespace rushes
