#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

namespace rushes {

// Shared bytes, aligned to kAlignment.
using Buffer = std::shared_ptr<std::uint8_t>;
constexpr std::size_t kAlignment = 64;

// Where a pool gets its memory. It throws std::bad_alloc when there is none.
using Allocator = std::function<Buffer(std::size_t size)>;
Buffer allocate_pageable(std::size_t size);

// Recycles buffers, so that a clip in progress allocates nothing. Thread-safe. Taking never waits,
// because decoders hold an unknown number of frames; the queues downstream bound the total. A
// buffer may outlive its pool.
class BufferPool {
 public:
  explicit BufferPool(Allocator allocator = allocate_pageable);

  // The contents are undefined.
  Buffer take(std::size_t size);

 private:
  struct Shelf;
  std::shared_ptr<Shelf> shelf_;
};

}  // namespace rushes
