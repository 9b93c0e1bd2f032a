#pragma once

#include <functional>
#include <list>
#include <mutex>

#include "host/frame/pool.h"

namespace rushes::cuda {

// Keeps freed blocks for the next clip, because CUDA's allocations are slow and its frees wait for
// the whole device. Sizes are exact, so that the sanitizers still see an overrun. It holds at most
// twice the most that was ever in use. Thread-safe, and a block may outlive it.
class BlockCache : public std::enable_shared_from_this<BlockCache> {
 public:
  // `allocate` returns null when there is no memory.
  explicit BlockCache(Allocator allocate) : allocate_(std::move(allocate)) {}

  // Returns null if there is no memory, even with every spare block freed. The device must have
  // finished with a block before its last owner lets go.
  Buffer take(std::size_t size);

  // Returns the bytes in use and spare.
  std::size_t held_bytes() const;

 private:
  struct Block {
    Buffer memory;
    std::size_t size;
  };

  Buffer reuse_or_allocate(std::size_t size);
  void free_oldest_spare();

  Allocator allocate_;
  mutable std::mutex mutex_;
  std::list<Block> spare_;  // oldest first
  std::size_t held_bytes_ = 0;
  std::size_t used_bytes_ = 0;
  std::size_t peak_used_bytes_ = 0;
};

}  // namespace rushes::cuda
