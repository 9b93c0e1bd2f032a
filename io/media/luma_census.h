#pragma once

#include "io/clip_info.h"

namespace rushes {

// Counts a thin, even sample of a Y'CbCr picture.
void count_luma(const Picture& picture, LumaCensus& census);

// The same for a frame from each of a few places further into the clip. What cannot be read there
// is left out.
LumaCensus census_of_later_frames(const ClipInfo& clip);

}  // namespace rushes
