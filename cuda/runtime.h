#pragma once

#include <cuda_runtime.h>

#include "host/frame/picture.h"

// What kernels and their callers share: device memory, launches, and CUDA's errors as exceptions.
namespace rushes::cuda {

class Context;

// Throws a Fault. `action` completes "the GPU failed to ...".
void check(cudaError_t status, const char* action);

class DeviceMemory {
 public:
  DeviceMemory() = default;
  explicit DeviceMemory(Buffer memory) : memory_(std::move(memory)) {}

  template <class Item = std::uint8_t>
  Item* as() const {
    return reinterpret_cast<Item*>(memory_.get());
  }
  const Buffer& buffer() const { return memory_; }

 private:
  Buffer memory_;
};

// Rows are padded, so that kernels load and store whole aligned vectors at any width.
struct DevicePicture {
  DevicePicture() = default;
  DevicePicture(Context& context, const Layout& picture_layout);

  static std::size_t bytes(const Layout& layout);

  Layout layout;
  DeviceMemory memory;
  Planes planes;
};

void copy_planes(const Layout& layout, const Planes& from, const Planes& to,
                 cudaMemcpyKind direction, cudaStream_t stream);

template <class Job>
void launch(void (*kernel)(Job), dim3 grid, dim3 block, cudaStream_t stream, const Job& job) {
  cudaLaunchConfig_t config{};
  config.gridDim = grid;
  config.blockDim = block;
  config.stream = stream;
  check(cudaLaunchKernelEx(&config, kernel, job), "start a kernel");
}

}  // namespace rushes::cuda
