#pragma once

#include <string_view>
#include <vector>

#include "io/libav/libav.h"

namespace emulation {

// The driver is given slices and no parameter sets, so it cannot decode. It looks each picture up
// among the clips that RUSHES_EMULATION_CLIPS lists, with colons between, and that software has
// decoded beforehand. Returns the whole coded picture, or null. Thread-safe.
const AVFrame* picture_with(const std::vector<std::string_view>& slices);

}  // namespace emulation
