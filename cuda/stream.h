#pragma once

#include <span>

#include "cuda/context.h"

namespace rushes::cuda {

// A stream on loan from a context, for one thread at a time. Copies and kernels share it, so that
// no frame ever waits for another stream's.
class Stream {
 public:
  explicit Stream(std::shared_ptr<Context> context);
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream();

  Context& context() const { return *context_; }
  // Returns the handle to queue work on.
  cudaStream_t get();

  // Queues a copy of a table, which the caller may then free.
  template <class Item>
  DeviceMemory upload(std::span<const Item> items) {
    return upload_bytes(items.data(), items.size_bytes());
  }
  void clear(void* memory, std::size_t size);
  void download(void* to, const void* from, std::size_t size);

  // Sleeps until all that is queued is done.
  void wait();
  // The same for a destructor, before memory that the device may be using goes back to its cache.
  void drain() noexcept;

  // Timers are numbered from 0 to StreamHandles::kTimers - 1, and read after wait().
  void record(int timer);
  double seconds_between(int first, int second) const;

 private:
  DeviceMemory upload_bytes(const void* bytes, std::size_t size);

  std::shared_ptr<Context> context_;
  StreamHandles handles_;
  std::vector<Buffer> staging_;
  bool busy_ = false;
};

}  // namespace rushes::cuda
