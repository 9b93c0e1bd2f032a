#pragma once

#include <string>

#include "host/codec/h264/slice_decoder.h"

// Frames of one shape, whose slices share the lanes.
namespace rushes::h264 {

// Returns whether these frames are enough for a batch.
bool fills_lanes(std::span<const Frame> frames);

// Returns why libavcodec would be faster for a stream of such frames, or nothing.
std::string drawback_of(const Frame& frame);

// Returns a picture for each frame, in `layout`. It is empty if the frame breaks any rule.
std::vector<Picture> decode_batch(std::span<Frame> frames, const Layout& layout, BufferPool& pool);

}  // namespace rushes::h264
