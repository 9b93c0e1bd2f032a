#pragma once

#include "host/options/options.h"
#include "io/clip/clip_info.h"

namespace rushes {

// Returns the frames that --start and --end ask for. Throws an Error if the clip has none of them.
FrameRange range_asked(const ClipInfo& clip, const ConvertOptions& options);

}  // namespace rushes
