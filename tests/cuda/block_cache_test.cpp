#include "cuda/block_cache.h"

#include <gtest/gtest.h>

#include <random>

namespace rushes::cuda {
namespace {

// A memory of a fixed size, which counts what is taken from it.
struct Heap {
  std::size_t size;
  std::size_t taken = 0;

  std::shared_ptr<BlockCache> cache() {
    return std::make_shared<BlockCache>([this](std::size_t bytes) -> Buffer {
      if (taken + bytes > size) return nullptr;
      taken += bytes;
      return {new std::uint8_t, [this, bytes](const std::uint8_t* block) {
                taken -= bytes;
                delete block;
              }};
    });
  }
};

TEST(BlockCache, FreesItsSpareBlocksBeforeItRefuses) {
  Heap heap{100};
  const auto cache = heap.cache();
  cache->take(60);
  const Buffer kept = cache->take(50);
  EXPECT_NE(kept, nullptr);
  EXPECT_EQ(cache->take(51), nullptr);
  EXPECT_EQ(heap.taken, 50);
}

TEST(BlockCache, ANightOfOddSizesHoldsAtMostTwiceItsPeak) {
  Heap heap{SIZE_MAX / 2};
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat
  std::array<Buffer, 4> used;
  {
    const auto cache = heap.cache();
    for (int i = 0; i < 2000; ++i) {
      Buffer& slot = used[random() % used.size()];
      slot = nullptr;
      slot = cache->take(1 + random() % 1000);
      ASSERT_LE(heap.taken, 2 * 1000 * used.size());
      ASSERT_EQ(cache->held_bytes(), heap.taken);
    }
  }
  used = {};
  EXPECT_EQ(heap.taken, 0);
}

}  // namespace
}  // namespace rushes::cuda
