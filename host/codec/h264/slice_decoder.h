#pragma once

#include <span>

#include "host/codec/h264/frame.h"

namespace rushes::h264 {

struct SliceJob {
  Frame* frame;
  const Slice* slice;
};

// Returns how many slices the instruction set in use decodes at once.
int slices_at_once();

// Decodes up to that many, which have one shape and one entropy coder, without deblocking them. It
// marks a frame as failed if a slice of it breaks any rule.
void decode_slices(std::span<const SliceJob> jobs);

}  // namespace rushes::h264
