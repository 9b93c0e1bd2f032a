#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <span>
#include <type_traits>

#include "host/frame/picture.h"

// Ownership of CUDA's handles, and its errors as exceptions.
namespace rushes::cuda {

// `action` completes "the GPU failed to ...".
void check(cudaError_t status, const char* action);

struct Release {
  void operator()(cudaStream_t stream) const { cudaStreamDestroy(stream); }
  void operator()(cudaEvent_t event) const { cudaEventDestroy(event); }
  void operator()(std::uint8_t* memory) const { cudaFree(memory); }
};

using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Release>;
using Event = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Release>;

Stream make_stream();
Event make_event();
Event make_timed_event();

void record(const Event& event, cudaStream_t stream);
// Both are timed, and have happened.
double seconds_between(const Event& start, const Event& end);

// Makes this the device of the calling thread, and of any thread that pins memory.
void adopt_device(int index);
// As Device::host_allocator describes.
Buffer allocate_pinned(std::size_t size);

// Holds back `waiting` until `ahead` has done all that is now queued on it.
void order(cudaStream_t ahead, const Event& event, cudaStream_t waiting);

// Sleeps until `stream` has done all that is now queued on it, but not what others add later.
void wait_for(cudaStream_t stream, const Event& event);

class DeviceMemory {
 public:
  DeviceMemory() = default;
  explicit DeviceMemory(std::size_t size);

  // A table for the kernels that will run on `stream`.
  template <class Item>
  static DeviceMemory copy_of(std::span<const Item> items, cudaStream_t stream) {
    DeviceMemory memory(items.size_bytes());
    check(cudaMemcpyAsync(memory.as<void>(), items.data(), items.size_bytes(),
                          cudaMemcpyHostToDevice, stream),
          "load a table");
    check(cudaStreamSynchronize(stream), "load a table");
    return memory;
  }

  template <class Item = std::uint8_t>
  Item* as() const {
    return reinterpret_cast<Item*>(memory_.get());
  }

 private:
  std::unique_ptr<std::uint8_t, Release> memory_;
};

// Rows are padded, so that kernels load and store whole aligned vectors at any width.
struct DevicePicture {
  DevicePicture() = default;
  explicit DevicePicture(const Layout& picture_layout);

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
