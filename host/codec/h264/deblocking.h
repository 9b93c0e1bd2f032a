#pragma once

#include "host/codec/h264/frame.h"

namespace rushes::h264 {

// Runs the filter of clause 8.7 over a frame whose slices are all decoded.
void deblock(const Frame& frame);

}  // namespace rushes::h264
