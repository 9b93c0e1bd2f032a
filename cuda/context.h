#pragma once

#include <array>
#include <condition_variable>
#include <vector>

#include "cuda/block_cache.h"
#include "cuda/gpu.h"
#include "cuda/runtime.h"

namespace rushes::cuda {

// A stream, and the events that go with it.
struct StreamHandles {
  static constexpr int kTimers = 4;

  std::shared_ptr<CUstream_st> stream;
  std::shared_ptr<CUevent_st> done;
  std::array<std::shared_ptr<CUevent_st>, kTimers> timers;
};

// What one device keeps from clip to clip. Any thread may call it, and may free what it gave out:
// each call selects the device, since CUDA would otherwise start a context on GPU 0.
class Context : public std::enable_shared_from_this<Context> {
 public:
  explicit Context(int device);

  // Makes this the calling thread's device.
  void select() const;

  DeviceMemory allocate(std::size_t size);
  // Returns ordinary memory if no more can be pinned.
  Buffer allocate_pinned(std::size_t size);

  StreamHandles take_stream();
  // The stream must be idle.
  void return_stream(StreamHandles handles);

  // As Device::reserve describes.
  Reservation reserve(std::size_t stream_bytes, int max_streams, std::size_t shared_bytes);

 private:
  std::size_t unreserved_bytes() const;

  int device_;
  std::shared_ptr<BlockCache> device_blocks_;
  std::shared_ptr<BlockCache> pinned_blocks_;
  std::mutex mutex_;
  std::condition_variable released_;
  std::vector<StreamHandles> spare_streams_;
  std::size_t reserved_bytes_ = 0;
};

}  // namespace rushes::cuda
