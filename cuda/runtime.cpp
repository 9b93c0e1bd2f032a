#include "cuda/runtime.h"

#include <fmt/core.h>

#include <atomic>

#include "host/base/error.h"

namespace rushes::cuda {
namespace {

constexpr std::size_t kRowAlignment = 256;

// Decoder threads pin memory too, and without this would each wake device 0.
std::atomic<int> adopted_device = 0;

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  throw Error(fmt::format("the GPU failed to {}: {}", action, cudaGetErrorString(status)),
              status == cudaErrorMemoryAllocation
                  ? "Close other programs that use it, lower --threads, or use --backend cpu."
                  : "Run `rushes doctor`, or use --backend cpu.",
              /*passing=*/true);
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

Event make_timed_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDefault), "make an event");
  return Event(event);
}

void record(const Event& event, cudaStream_t stream) {
  check(cudaEventRecord(event.get(), stream), "record an event");
}

double seconds_between(const Event& start, const Event& end) {
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, start.get(), end.get()), "time a frame");
  return milliseconds / 1000.0;
}

void order(cudaStream_t ahead, const Event& event, cudaStream_t waiting) {
  record(event, ahead);
  check(cudaStreamWaitEvent(waiting, event.get(), 0), "order its streams");
}

void wait_for(cudaStream_t stream, const Event& event) {
  record(event, stream);
  check(cudaEventSynchronize(event.get()), "convert a frame");
}

void adopt_device(int index) {
  check(cudaSetDevice(index), "start");
  adopted_device = index;
}

Buffer allocate_pinned(std::size_t size) {
  void* memory = nullptr;
  if (cudaSetDevice(adopted_device) != cudaSuccess ||
      cudaHostAlloc(&memory, size, cudaHostAllocPortable) != cudaSuccess) {
    cudaGetLastError();
    return allocate_pageable(size);
  }
  return {static_cast<std::uint8_t*>(memory), cudaFreeHost};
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
