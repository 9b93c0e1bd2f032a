#include "cuda/stream.h"

#include <cstring>
#include <utility>

namespace rushes::cuda {

Stream::Stream(std::shared_ptr<Context> context)
    : context_(std::move(context)), handles_(context_->take_stream()) {}

Stream::~Stream() {
  drain();
  context_->return_stream(std::move(handles_));
}

cudaStream_t Stream::get() {
  if (!busy_) context_->select();
  busy_ = true;
  return handles_.stream.get();
}

DeviceMemory Stream::upload_bytes(const void* bytes, std::size_t size) {
  DeviceMemory memory = context_->allocate(size);
  const Buffer pinned = staging_.emplace_back(context_->allocate_pinned(size));
  // An exception could otherwise hand the block to another stream before the copy has run.
  staging_.push_back(memory.buffer());
  std::memcpy(pinned.get(), bytes, size);
  check(cudaMemcpyAsync(memory.as(), pinned.get(), size, cudaMemcpyHostToDevice, get()),
        "load a table");
  return memory;
}

void Stream::clear(void* memory, std::size_t size) {
  check(cudaMemsetAsync(memory, 0, size, get()), "clear memory");
}

void Stream::download(void* to, const void* from, std::size_t size) {
  check(cudaMemcpyAsync(to, from, size, cudaMemcpyDeviceToHost, get()), "copy a frame");
}

void Stream::wait() {
  check(cudaEventRecord(handles_.done.get(), get()), "convert a frame");
  check(cudaEventSynchronize(handles_.done.get()), "convert a frame");
  staging_.clear();
  busy_ = false;
}

void Stream::drain() noexcept {
  if (!std::exchange(busy_, false)) return;
  try {
    wait();
  } catch (const Fault&) {
    // A broken device runs nothing more.
    busy_ = false;
  }
}

void Stream::record(int timer) {
  check(cudaEventRecord(handles_.timers[timer].get(), get()), "time a frame");
}

double Stream::seconds_between(int first, int second) const {
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, handles_.timers[first].get(),
                             handles_.timers[second].get()),
        "time a frame");
  return milliseconds / 1000.0;
}

}  // namespace rushes::cuda
