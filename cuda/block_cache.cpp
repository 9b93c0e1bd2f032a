#include "cuda/block_cache.h"

#include <algorithm>

namespace rushes::cuda {

Buffer BlockCache::take(std::size_t size) {
  const Buffer memory = reuse_or_allocate(size);
  if (!memory) return nullptr;
  return {memory.get(),
          [cache = shared_from_this(), block = Block{memory, size}](std::uint8_t*) mutable {
            const std::lock_guard lock(cache->mutex_);
            cache->used_bytes_ -= block.size;
            cache->spare_.push_back(std::move(block));
          }};
}

std::size_t BlockCache::held_bytes() const {
  const std::lock_guard lock(mutex_);
  return held_bytes_;
}

Buffer BlockCache::reuse_or_allocate(std::size_t size) {
  const std::lock_guard lock(mutex_);
  const std::size_t peak = std::max(peak_used_bytes_, used_bytes_ + size);
  Buffer memory;
  if (const auto spare = std::ranges::find(spare_, size, &Block::size); spare != spare_.end()) {
    memory = std::move(spare->memory);
    spare_.erase(spare);
  } else {
    while (held_bytes_ + size > 2 * peak) free_oldest_spare();
    for (memory = allocate_(size); !memory && !spare_.empty(); memory = allocate_(size))
      free_oldest_spare();
    if (!memory) return nullptr;
    held_bytes_ += size;
  }
  used_bytes_ += size;
  peak_used_bytes_ = peak;
  return memory;
}

void BlockCache::free_oldest_spare() {
  held_bytes_ -= spare_.front().size;
  spare_.pop_front();
}

}  // namespace rushes::cuda
