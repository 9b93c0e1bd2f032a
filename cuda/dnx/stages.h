#pragma once

#include "cuda/codec_stages.h"

namespace rushes::cuda {

// It has no decoder: a row is one serial stream, and 68 of them would leave a GPU idle.
GpuCodec dnx_stages();

}  // namespace rushes::cuda
