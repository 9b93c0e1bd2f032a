#include "cuda/runtime.h"

#include <fmt/core.h>

#include "host/base/error.h"

namespace rushes::cuda {
namespace {

constexpr std::size_t kRowAlignment = 256;

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  throw Error(fmt::format("the GPU failed to {}: {}", action, cudaGetErrorString(status)),
              status == cudaErrorMemoryAllocation
                  ? "Close other programs that use it, lower --threads, or use --backend cpu."
                  : "Run `rushes doctor`, or use --backend cpu.");
}

Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "make a stream");
  return Stream(stream);
}

Event make_event() {
  // A thread that waits gives its core to the decoder, and does not spin.
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming | cudaEventBlockingSync),
        "make an event");
  return Event(event);
}

void order(cudaStream_t ahead, const Event& event, cudaStream_t waiting) {
  check(cudaEventRecord(event.get(), ahead), "record an event");
  check(cudaStreamWaitEvent(waiting, event.get(), 0), "order its streams");
}

void wait_for(cudaStream_t stream, const Event& event) {
  check(cudaEventRecord(event.get(), stream), "record an event");
  check(cudaEventSynchronize(event.get()), "convert a frame");
}

DeviceMemory::DeviceMemory(std::size_t size) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, size), "allocate memory");
  memory_.reset(static_cast<std::uint8_t*>(memory));
}

DevicePicture::DevicePicture(const Layout& picture_layout)
    : layout(picture_layout),
      memory(picture_bytes(layout, kRowAlignment)),
      planes(planes_at(memory.as(), layout, kRowAlignment)) {}

void copy_planes(const Layout& layout, const Planes& from, const Planes& to,
                 cudaMemcpyKind direction, cudaStream_t stream) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    check(cudaMemcpy2DAsync(to[plane].data, to[plane].stride_bytes, from[plane].data,
                            from[plane].stride_bytes, layout.row_bytes(plane),
                            layout.plane_height(plane), direction, stream),
          "copy a picture");
  }
}

}  // namespace rushes::cuda
