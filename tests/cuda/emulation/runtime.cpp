// The runtime API, as lazy as its rules allow: a stream is a queue that runs only as far as
// someone waits for it, so a missing wait leaves junk where the result should be. It is stricter
// than CUDA in one way: a thread must select the device that it means, even device 0.

#include <sanitizer/asan_interface.h>

#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "host/base/stopwatch.h"
#include "tests/cuda/emulation/emulation.h"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name):
// CUDA's own names
struct CUstream_st {
  int device = 0;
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
  int device = 0;
  CUstream_st* stream = nullptr;
  std::size_t position = 0;
  // When the stream got there; negative until then.
  std::shared_ptr<double> seconds;
};

namespace {

using emulation::settings;

struct Block {
  std::size_t size;
  int device;
};
using Blocks = std::map<const char*, Block, std::greater<>>;

struct Gpu {
  std::mutex mutex;
  std::deque<CUstream_st> streams;  // kept to the end, since events may still point at them
  Blocks device_memory;
  Blocks pinned_memory;
  emulation::Counters counters;
  long launches = 0;
  bool broken = false;
};

Gpu& gpu() {
  static Gpu& instance = *new Gpu;
  return instance;
}

thread_local int selected_device = -1;

void expect_device(int device) {
  if (selected_device < 0) emulation::fail("a call from a thread that has selected no device");
  if (device != selected_device) emulation::fail("a call from a thread that is on another device");
}

// Once the device is broken, every call fails, as it really does.
template <class Work>
cudaError_t on_device(int device, Work work) {
  const std::lock_guard lock(gpu().mutex);
  expect_device(device);
  if (!gpu().broken) work();
  return gpu().broken ? cudaErrorIllegalAddress : cudaSuccess;
}

bool holds(const Blocks& blocks, const void* address) {
  const auto block = blocks.lower_bound(static_cast<const char*>(address));
  return block != blocks.end() && address < block->first + block->second.size;
}

long free_bytes() {
  long bytes = settings().memory;
  for (const auto& [start, block] : gpu().device_memory)
    bytes -= block.device == selected_device ? static_cast<long>(block.size) : 0;
  return bytes;
}

void* allocate_junk(Blocks& blocks, std::size_t size) {
  void* memory = nullptr;
  if (posix_memalign(&memory, 256, size) != 0) std::abort();
  blocks[static_cast<char*>(memory)] = {size, selected_device};
  return std::memset(memory, 0xa7, size);
}

// Device memory is poisoned, except while its own device works.
void queue_on_device(cudaStream_t stream, std::function<void()> work) {
  stream->queued.emplace_back([device = stream->device, work = std::move(work)] {
    if (gpu().broken) return;
    for (const auto& [start, block] : gpu().device_memory) {
      if (block.device == device) ASAN_UNPOISON_MEMORY_REGION(start, block.size);
    }
    work();
    for (const auto& [start, block] : gpu().device_memory)
      ASAN_POISON_MEMORY_REGION(start, block.size);
  });
}

void queue_copy(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                std::size_t width, std::size_t height, cudaStream_t stream) {
  queue_on_device(stream, [=] {
    for (std::size_t y = 0; y < height; ++y) {
      std::memcpy(static_cast<char*>(to) + y * to_pitch,
                  static_cast<const char*>(from) + y * from_pitch, width);
    }
  });
}

// Tests of the whole program read the counters from the file that this variable names.
const int kWritesCountersAtExit = std::atexit([] {
  const char* path = std::getenv("RUSHES_EMULATION_COUNTERS");
  if (path == nullptr) return;
  const emulation::Counters used = emulation::take_counters();
  std::ofstream(path) << used.bytes_uploaded << ' ' << used.bytes_downloaded << ' '
                      << used.peak_device_bytes;
});

// Freeing waits for the whole device, as it really does.
cudaError_t release(Blocks& blocks, void* memory) {
  const std::lock_guard lock(gpu().mutex);
  expect_device(blocks.at(static_cast<char*>(memory)).device);
  ++gpu().counters.device_wide_waits;
  for (CUstream_st& stream : gpu().streams) stream.run_to(stream.end());
  blocks.erase(static_cast<char*>(memory));
  std::free(memory);
  return cudaSuccess;
}

}  // namespace

namespace emulation {

void reset() {
  const std::lock_guard lock(gpu().mutex);
  for (CUstream_st& stream : gpu().streams) stream.run_to(stream.end());
  settings() = {};
  gpu().broken = false;
  gpu().launches = 0;
}

Counters take_counters() {
  const std::lock_guard lock(gpu().mutex);
  for (const auto& [start, block] : gpu().device_memory)
    gpu().counters.device_bytes += static_cast<long>(block.size);
  return std::exchange(gpu().counters, {});
}

cudaError_t copy_uncounted(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                           std::size_t width, std::size_t height, cudaStream_t stream) {
  return on_device(stream->device,
                   [&] { queue_copy(to, to_pitch, from, from_pitch, width, height, stream); });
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
  return on_device(config.stream->device, [&] {
    ++gpu().counters.launches;
    const bool faults = ++gpu().launches == settings().fault_at_launch;
    queue_on_device(config.stream, [grid, block, faults, thread = std::move(thread)] {
      ++gpu().counters.launches_run;
      gpu().broken = faults;
      if (!faults) run_grid(grid, block, thread);
    });
  });
}

}  // namespace emulation

cudaError_t cudaDriverGetVersion(int* version) {
  *version = CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  const char* visible = std::getenv("CUDA_VISIBLE_DEVICES");
  *count = visible != nullptr && *visible == '\0' ? 0 : settings().devices;
  return *count == 0 ? cudaErrorNoDevice : cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {.name = "emulated GPU",
                 .totalGlobalMem = static_cast<std::size_t>(settings().memory),
                 .major = 7,
                 .minor = 5};
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices) return cudaErrorInvalidDevice;
  selected_device = device;
  return on_device(device, [&] { gpu().counters.contexts |= 1U << device; });
}

cudaError_t cudaGetDevice(int* device) {
  return on_device(selected_device, [&] { *device = selected_device; });
}

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorNoDevice           ? "no CUDA-capable device is detected"
         : error == cudaErrorMemoryAllocation ? "out of memory"
         : error == cudaErrorIllegalAddress   ? "an illegal memory access was encountered"
                                              : "invalid call";
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return on_device(selected_device, [&] {
    *free = std::max(free_bytes(), 0L);
    *total = settings().memory;
  });
}

cudaError_t cudaMalloc(void** memory, std::size_t size) {
  *memory = nullptr;
  const cudaError_t status = on_device(selected_device, [&] {
    if (static_cast<long>(size) > free_bytes() - settings().memory_taken) {
      ++gpu().counters.refused_allocations;
      return;
    }
    ++gpu().counters.device_allocations;
    *memory = allocate_junk(gpu().device_memory, size);
    ASAN_POISON_MEMORY_REGION(*memory, size);
    long& peak = gpu().counters.peak_device_bytes;
    peak = std::max(peak, settings().memory - free_bytes());
  });
  return status == cudaSuccess && *memory == nullptr ? cudaErrorMemoryAllocation : status;
}

cudaError_t cudaHostAlloc(void** memory, std::size_t size, unsigned /*flags*/) {
  if (settings().no_pinning) return cudaErrorMemoryAllocation;
  return on_device(selected_device, [&] {
    ++gpu().counters.pinned_allocations;
    *memory = allocate_junk(gpu().pinned_memory, size);
  });
}

cudaError_t cudaFree(void* memory) { return release(gpu().device_memory, memory); }
cudaError_t cudaFreeHost(void* memory) { return release(gpu().pinned_memory, memory); }

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  return on_device(selected_device, [&] {
    ++gpu().counters.streams;
    *stream = &gpu().streams.emplace_back(CUstream_st{selected_device});
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return on_device(stream->device, [&] { stream->run_to(stream->end()); });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  return on_device(selected_device, [&] { *event = new CUevent_st{selected_device}; });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  expect_device(event->device);
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  static const rushes::Stopwatch clock;
  return on_device(stream->device, [&] {
    const auto seconds = std::make_shared<double>(-1);
    stream->queued.emplace_back([seconds] { *seconds = clock.seconds(); });
    *event = {event->device, stream, stream->end(), seconds};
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
  return on_device(event->device, [&] {
    ++gpu().counters.host_waits;
    if (event->stream != nullptr) event->stream->run_to(event->position);
  });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return on_device(stream->device, [&] {
    if (event->stream == nullptr) return;
    stream->queued.emplace_back([mark = *event] { mark.stream->run_to(mark.position); });
  });
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t size, cudaStream_t stream) {
  return on_device(stream->device,
                   [&] { queue_on_device(stream, [=] { std::memset(memory, value, size); }); });
}

cudaError_t cudaMemcpy2DAsync(void* to, std::size_t to_pitch, const void* from,
                              std::size_t from_pitch, std::size_t width, std::size_t height,
                              cudaMemcpyKind kind, cudaStream_t stream) {
  const std::lock_guard lock(gpu().mutex);
  expect_device(stream->device);
  if (gpu().broken) return cudaErrorIllegalAddress;
  const bool upload = kind == cudaMemcpyHostToDevice;
  const void* host = upload ? from : to;
  if (width > to_pitch || width > from_pitch || holds(gpu().device_memory, host) ||
      !holds(gpu().device_memory, upload ? to : from)) {
    return cudaErrorInvalidValue;
  }
  (upload ? gpu().counters.bytes_uploaded : gpu().counters.bytes_downloaded) +=
      static_cast<long>(width * height);
  queue_copy(to, to_pitch, from, from_pitch, width, height, stream);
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
