#include "host/frame/pool.h"

#include <sys/mman.h>

#include <mutex>
#include <vector>

#include "host/base/bytes.h"

namespace rushes {

Buffer allocate_pageable(std::size_t size) {
  // A frame in small pages costs thousands of faults to fill and of TLB misses to read.
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  const std::size_t alignment = size >= kHugePage ? kHugePage : kAlignment;
  // Before glibc 2.38, posix_memalign does not reuse the hole that a buffer of the same size has
  // left, and so each clip of a run would cost a frame for good.
  const std::size_t padded = round_up(size + 1, kAlignment);
  std::size_t room = padded + alignment;
  const auto block = std::make_shared_for_overwrite<std::uint8_t[]>(room);
  void* memory = block.get();
  std::align(alignment, padded, memory, room);
  if (alignment == kHugePage) madvise(memory, size, MADV_HUGEPAGE);
  return {block, static_cast<std::uint8_t*>(memory)};
}

struct BufferPool::Shelf {
  Allocator allocator;
  std::mutex mutex;
  // Every spare buffer has this size. It only grows, so smaller requests share the same buffers.
  std::size_t buffer_size = 0;
  std::vector<Buffer> spare;
};

BufferPool::BufferPool(Allocator allocator) : shelf_(std::make_shared<Shelf>()) {
  shelf_->allocator = std::move(allocator);
}

Buffer BufferPool::take(std::size_t size) {
  Buffer memory;
  {
    const std::lock_guard lock(shelf_->mutex);
    if (size > shelf_->buffer_size) {
      shelf_->buffer_size = size;
      shelf_->spare.clear();
    }
    size = shelf_->buffer_size;
    if (!shelf_->spare.empty()) {
      memory = std::move(shelf_->spare.back());
      shelf_->spare.pop_back();
    }
  }
  if (!memory) memory = shelf_->allocator(size);
  return {memory.get(), [shelf = shelf_, memory, size](std::uint8_t*) mutable {
            const std::lock_guard lock(shelf->mutex);
            if (size == shelf->buffer_size) shelf->spare.push_back(std::move(memory));
          }};
}

}  // namespace rushes
