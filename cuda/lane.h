#pragma once

#include "cuda/gpu.h"
#include "cuda/runtime.h"

namespace rushes::cuda {

// The lane computes on a stream of its own, and shares the other two.
std::unique_ptr<Lane> make_lane(int device, cudaStream_t upload, cudaStream_t download);

}  // namespace rushes::cuda
