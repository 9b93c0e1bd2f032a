#pragma once

#include "cuda/runtime.h"
#include "host/frame/overlay.h"

namespace rushes::cuda {

// `atlas` is the overlay's, on the device.
void blit(const std::uint8_t* atlas, const Inks& inks, const BlitLayer& blits,
          const DevicePicture& picture, cudaStream_t stream);

}  // namespace rushes::cuda
