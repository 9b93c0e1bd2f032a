#include "cuda/codec_stages.h"
#include "cuda/dnx/stages.h"
#include "cuda/prores/stages.h"

namespace rushes::cuda {

std::span<const GpuCodec> gpu_codecs() {
  static const GpuCodec codecs[] = {dnx_stages(), prores_stages()};
  return codecs;
}

}  // namespace rushes::cuda
