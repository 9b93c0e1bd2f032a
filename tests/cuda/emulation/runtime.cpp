// The runtime API, as lazy as its rules allow: a stream is a queue that runs only as far as
// someone waits for it, so a missing wait leaves junk where the result should be.

#include <sanitizer/asan_interface.h>

#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "host/base/stopwatch.h"
#include "tests/cuda/emulation/emulation.h"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name):
// CUDA's own names
struct CUstream_st {
  std::deque<std::function<void()>> queued;
  std::size_t done = 0;

  std::size_t end() const { return done + queued.size(); }

  void run_to(std::size_t position) {
    while (done < position) {
      const std::function<void()> work = std::move(queued.front());
      queued.pop_front();
      ++done;
      work();
    }
  }
};

struct CUevent_st {
  CUstream_st* stream = nullptr;
  std::size_t position = 0;
  // When the stream got there; negative until then.
  std::shared_ptr<double> seconds;
};

namespace {

using Blocks = std::map<const char*, std::size_t, std::greater<>>;

struct Gpu {
  std::mutex mutex;
  std::deque<CUstream_st> streams;  // kept to the end, since events may still point at them
  Blocks device_memory;
  Blocks pinned_memory;
  emulation::Counters counters;
};

Gpu& gpu() {
  static Gpu& instance = *new Gpu;
  return instance;
}

template <class Work>
cudaError_t locked(Work work) {
  const std::lock_guard lock(gpu().mutex);
  work();
  return cudaSuccess;
}

bool holds(const Blocks& blocks, const void* address) {
  const auto block = blocks.lower_bound(static_cast<const char*>(address));
  return block != blocks.end() && address < block->first + block->second;
}

void* allocate_junk(Blocks& blocks, std::size_t size) {
  void* memory = nullptr;
  if (posix_memalign(&memory, 256, size) != 0) std::abort();
  blocks[static_cast<char*>(memory)] = size;
  return std::memset(memory, 0xa7, size);
}

// Device memory is poisoned, except while the device itself works.
void queue_on_device(cudaStream_t stream, std::function<void()> work) {
  stream->queued.emplace_back([work = std::move(work)] {
    for (const auto& [start, size] : gpu().device_memory) ASAN_UNPOISON_MEMORY_REGION(start, size);
    work();
    for (const auto& [start, size] : gpu().device_memory) ASAN_POISON_MEMORY_REGION(start, size);
  });
}

// Freeing waits for the whole device, as it really does.
cudaError_t release(Blocks& blocks, void* memory) {
  return locked([&] {
    ++gpu().counters.device_wide_waits;
    for (CUstream_st& stream : gpu().streams) stream.run_to(stream.end());
    blocks.erase(static_cast<char*>(memory));
    std::free(memory);
  });
}

}  // namespace

namespace emulation {

Counters counters() {
  const std::lock_guard lock(gpu().mutex);
  return gpu().counters;
}

cudaError_t launch(const cudaLaunchConfig_t& config, std::size_t argument_bytes,
                   std::function<void()> thread) {
  const dim3 grid = config.gridDim;
  const dim3 block = config.blockDim;
  const unsigned threads = block.x * block.y * block.z;
  if (threads == 0 || threads > 1024 || block.z > 64 || grid.x == 0 || grid.y == 0 || grid.z == 0 ||
      grid.y > 65535 || grid.z > 65535 || argument_bytes > 4096 || config.dynamicSmemBytes != 0) {
    return cudaErrorInvalidConfiguration;
  }
  return locked([&] {
    ++gpu().counters.launches;
    queue_on_device(config.stream,
                    [grid, block, thread = std::move(thread)] { run_grid(grid, block, thread); });
  });
}

}  // namespace emulation

cudaError_t cudaDriverGetVersion(int* version) {
  return locked([&] { *version = CUDART_VERSION; });
}

cudaError_t cudaGetDeviceCount(int* count) {
  const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
  *count = visible != nullptr && *visible == '\0' ? 0 : 1;
  return *count == 0 ? cudaErrorNoDevice : cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {
      .name = "emulated GPU", .totalGlobalMem = std::size_t{1} << 30U, .major = 7, .minor = 5};
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) { return device == 0 ? cudaSuccess : cudaErrorInvalidDevice; }
cudaError_t cudaGetLastError() { return cudaSuccess; }

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorNoDevice ? "no CUDA-capable device is detected" : "invalid call";
}

cudaError_t cudaMalloc(void** memory, std::size_t size) {
  return locked([&] {
    ++gpu().counters.device_allocations;
    *memory = allocate_junk(gpu().device_memory, size);
    ASAN_POISON_MEMORY_REGION(*memory, size);
  });
}

cudaError_t cudaHostAlloc(void** memory, std::size_t size, unsigned /*flags*/) {
  if (std::getenv("RUSHES_EMULATION_NO_PINNING") != nullptr) return cudaErrorMemoryAllocation;
  return locked([&] {
    ++gpu().counters.pinned_allocations;
    *memory = allocate_junk(gpu().pinned_memory, size);
  });
}

cudaError_t cudaFree(void* memory) { return release(gpu().device_memory, memory); }
cudaError_t cudaFreeHost(void* memory) { return release(gpu().pinned_memory, memory); }

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  return locked([&] { *stream = &gpu().streams.emplace_back(); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return locked([&] { stream->run_to(stream->end()); });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) { return cudaStreamSynchronize(stream); }

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  static const rushes::Stopwatch clock;
  return locked([&] {
    const auto seconds = std::make_shared<double>(-1);
    stream->queued.emplace_back([seconds] { *seconds = clock.seconds(); });
    *event = {stream, stream->end(), seconds};
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  const std::lock_guard lock(gpu().mutex);
  if (!start->seconds || !end->seconds || *start->seconds < 0 || *end->seconds < 0)
    return cudaErrorNotReady;
  *milliseconds = static_cast<float>(1000 * (*end->seconds - *start->seconds));
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return locked([&] {
    if (event->stream != nullptr) event->stream->run_to(event->position);
  });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return locked([&] {
    if (event->stream == nullptr) return;
    stream->queued.emplace_back([mark = *event] { mark.stream->run_to(mark.position); });
  });
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t size, cudaStream_t stream) {
  return locked([&] { queue_on_device(stream, [=] { std::memset(memory, value, size); }); });
}

cudaError_t cudaMemcpy2DAsync(void* to, std::size_t to_pitch, const void* from,
                              std::size_t from_pitch, std::size_t width, std::size_t height,
                              cudaMemcpyKind kind, cudaStream_t stream) {
  const std::lock_guard lock(gpu().mutex);
  const bool upload = kind == cudaMemcpyHostToDevice;
  const void* host = upload ? from : to;
  if (width > to_pitch || width > from_pitch || holds(gpu().device_memory, host) ||
      !holds(gpu().device_memory, upload ? to : from)) {
    return cudaErrorInvalidValue;
  }
  (upload ? gpu().counters.bytes_uploaded : gpu().counters.bytes_downloaded) +=
      static_cast<long>(width * height);
  queue_on_device(stream, [=] {
    for (std::size_t y = 0; y < height; ++y) {
      std::memcpy(static_cast<char*>(to) + y * to_pitch,
                  static_cast<const char*>(from) + y * from_pitch, width);
    }
  });
  // Only pinned memory is copied later.
  if (!holds(gpu().pinned_memory, host)) {
    ++gpu().counters.pageable_copies;
    stream->run_to(stream->end());
  }
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return cudaMemcpy2DAsync(to, size, from, size, size, 1, kind, stream);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
