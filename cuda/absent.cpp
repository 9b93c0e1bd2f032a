// Stands in for the back end in a build without nvcc.

#include "cuda/gpu.h"
#include "host/base/error.h"

namespace rushes::cuda {

Inventory find_devices() {
  return {.missing = "this rushes was built without the CUDA compiler",
          .remedy = "Build it again with nvcc installed, as scripts/run does."};
}

std::unique_ptr<Device> open_device(int /*index*/) {
  const Inventory found = find_devices();
  throw Error(found.missing, found.remedy);
}

}  // namespace rushes::cuda
