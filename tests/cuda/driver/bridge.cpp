#include "tests/cuda/driver/bridge.h"

#include "tests/cuda/emulation/emulation.h"

namespace emulation::bridge {
namespace {

char contexts[8];

bool finish(cudaStream_t stream) {
  cudaEvent_t done = nullptr;
  if (cudaEventCreateWithFlags(&done, 0) != cudaSuccess) return false;
  cudaEventRecord(done, stream);
  const bool worked = cudaEventSynchronize(done) == cudaSuccess;
  cudaEventDestroy(done);
  return worked;
}

}  // namespace

bool enter(void* context) {
  return cudaSetDevice(static_cast<int>(static_cast<char*>(context) - contexts)) == cudaSuccess;
}

void* current_context() {
  int device = 0;
  return cudaGetDevice(&device) == cudaSuccess ? &contexts[device] : nullptr;
}

void* allocate(std::size_t size, bool is_pinned) {
  void* memory = nullptr;
  is_pinned ? cudaHostAlloc(&memory, size, 0) : cudaMalloc(&memory, size);
  return memory;
}

void release(void* memory, bool is_pinned) {
  if (memory != nullptr) is_pinned ? cudaFreeHost(memory) : cudaFree(memory);
}

bool upload(void* to, const void* from, std::size_t size, void* stream) {
  if (stream == nullptr) fail("a surface is mapped on the null stream, which no other waits for");
  return copy_uncounted(to, size, from, size, size, 1, static_cast<cudaStream_t>(stream)) ==
         cudaSuccess;
}

bool copy_on_device(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                    std::size_t width, std::size_t height, void* stream) {
  auto* const queue = static_cast<cudaStream_t>(stream);
  return copy_uncounted(to, to_pitch, from, from_pitch, width, height, queue) == cudaSuccess &&
         finish(queue);
}

void spoil(void* memory, std::size_t size) {
  cudaStream_t stream = nullptr;
  if (cudaStreamCreateWithFlags(&stream, 0) != cudaSuccess) return;
  cudaMemsetAsync(memory, 0x5a, size, stream);
  cudaStreamDestroy(stream);
}

void fail(const char* what) { emulation::fail(what); }

}  // namespace emulation::bridge
