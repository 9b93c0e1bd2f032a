#pragma once

#include "host/frame/picture.h"
#include "io/clip/clip_info.h"

namespace rushes {

// Of an even grid of blocks, less any black bars round the picture. It is empty for a black frame,
// and for floating-point samples.
PictureCensus census_of(const Picture& picture, bool full_range);

}  // namespace rushes
