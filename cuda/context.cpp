#include "cuda/context.h"

#include <fmt/core.h>

#include <algorithm>

namespace rushes::cuda {
namespace {

// This is left for the driver, which loads kernels late and rounds blocks up, and for a desktop.
constexpr std::size_t kHeadroomBytes = std::size_t{256} << 20U;

template <class Item, class Free>
std::shared_ptr<Item> own_on_device(int device, Item* item, Free free) {
  return {item, [device, free](Item* owned) {
            cudaSetDevice(device);
            free(owned);
          }};
}

Buffer allocate_on_device(int device, std::size_t size) {
  void* memory = nullptr;
  check(cudaSetDevice(device), "start");
  const cudaError_t status = cudaMalloc(&memory, size);
  if (status == cudaErrorMemoryAllocation) return nullptr;
  check(status, "allocate memory");
  return own_on_device(device, static_cast<std::uint8_t*>(memory), cudaFree);
}

// libavcodec's threads call this, so it leaves a broken device for a stream to find.
Buffer pin_on_host(int device, std::size_t size) {
  void* memory = nullptr;
  if (cudaSetDevice(device) != cudaSuccess ||
      cudaHostAlloc(&memory, size, cudaHostAllocPortable) != cudaSuccess)
    return nullptr;
  return own_on_device(device, static_cast<std::uint8_t*>(memory), cudaFreeHost);
}

std::shared_ptr<CUevent_st> make_event(int device, unsigned flags) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, flags), "make an event");
  return own_on_device(device, event, cudaEventDestroy);
}

}  // namespace

Context::Context(int device)
    : device_(device),
      device_blocks_(std::make_shared<BlockCache>(std::bind_front(allocate_on_device, device))),
      pinned_blocks_(std::make_shared<BlockCache>(std::bind_front(pin_on_host, device))) {
  select();
}

void Context::select() const { check(cudaSetDevice(device_), "start"); }

DeviceMemory Context::allocate(std::size_t size) {
  Buffer memory = device_blocks_->take(size);
  if (!memory) check(cudaErrorMemoryAllocation, "allocate memory");
  return DeviceMemory(std::move(memory));
}

Buffer Context::allocate_pinned(std::size_t size) {
  const Buffer memory = pinned_blocks_->take(size);
  return memory ? memory : allocate_pageable(size);
}

StreamHandles Context::take_stream() {
  select();
  StreamHandles handles;
  if (const std::lock_guard lock(mutex_); !spare_streams_.empty()) {
    handles = std::move(spare_streams_.back());
    spare_streams_.pop_back();
    return handles;
  }
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "make a stream");
  handles.stream = own_on_device(device_, stream, cudaStreamDestroy);
  // A thread that waits gives its core to the decoder, and does not spin.
  handles.done = make_event(device_, cudaEventDisableTiming | cudaEventBlockingSync);
  for (auto& timer : handles.timers) timer = make_event(device_, cudaEventDefault);
  return handles;
}

void Context::return_stream(StreamHandles handles) {
  const std::lock_guard lock(mutex_);
  spare_streams_.push_back(std::move(handles));
}

// Other programs come and go, so the driver is asked each time.
std::size_t Context::unreserved_bytes() const {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "say how much memory it has");
  const std::size_t ours = free + device_blocks_->held_bytes();
  return ours - std::min(ours, reserved_bytes_ + std::min(kHeadroomBytes, total / 8));
}

Reservation Context::reserve(std::size_t stream_bytes, int max_streams, std::size_t shared_bytes) {
  select();
  const std::size_t least = stream_bytes + shared_bytes;
  std::unique_lock lock(mutex_);
  std::size_t room = 0;
  released_.wait(lock, [&] {
    room = unreserved_bytes();
    return room >= least || reserved_bytes_ == 0;
  });
  if (room < least) {
    throw Fault(Fault::Kind::Unsuited,
                fmt::format("the GPU has {} MB free, and a frame needs {} MB", room / 1'000'000,
                            least / 1'000'000 + 1));
  }
  const std::size_t streams =
      std::min<std::size_t>(max_streams, (room - shared_bytes) / stream_bytes);
  const std::size_t bytes = streams * stream_bytes + shared_bytes;
  reserved_bytes_ += bytes;
  lock.unlock();
  const auto release = [self = shared_from_this(), bytes](void*) {
    const std::lock_guard again(self->mutex_);
    self->reserved_bytes_ -= bytes;
    self->released_.notify_all();
  };
  return {static_cast<int>(streams), std::shared_ptr<void>(nullptr, release)};
}

}  // namespace rushes::cuda
