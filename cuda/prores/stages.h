#pragma once

#include "cuda/codec_stages.h"

namespace rushes::cuda {

GpuCodec prores_stages();

}  // namespace rushes::cuda
