#pragma once

#include "cuda/runtime.h"
#include "host/frame/overlay.h"

namespace rushes::cuda {

// `atlas` is the overlay's, on the device.
void stamp(const std::uint8_t* atlas, const Inks& inks, const StampLayer& stamps,
           const DevicePicture& picture, cudaStream_t stream);

}  // namespace rushes::cuda
