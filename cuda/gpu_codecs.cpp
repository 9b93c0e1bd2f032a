#include "cuda/codec_stages.h"
#include "cuda/prores/stages.h"

namespace rushes::cuda {

std::span<const GpuCodec> gpu_codecs() {
  static const GpuCodec codecs[] = {prores_stages()};
  return codecs;
}

}  // namespace rushes::cuda
