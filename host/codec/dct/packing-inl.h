// Packs levels together, and codewords into bytes. Highway includes this once for each target.
#if defined(RUSHES_DCT_PACKING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_DCT_PACKING_INL_H
#undef RUSHES_DCT_PACKING_INL_H
#else
#define RUSHES_DCT_PACKING_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstring>

#include "host/frame/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::simd::HWY_NAMESPACE {

class BitWriter {
 public:
  static constexpr int kLongestPut = 56;

  explicit BitWriter(std::uint8_t* out) : out_(out) {}

  // `length` is from 1 to kLongestPut, or 0 after some other put. It always stores a whole word,
  // and so needs no branch.
  HWY_INLINE void put(std::uint64_t bits, std::uint64_t length) {
    held_ = held_ << length | bits;
    count_ += length;
    const std::uint64_t word = __builtin_bswap64(held_ << (-count_ & 63U));
    std::memcpy(out_, &word, sizeof word);
    out_ += count_ / 8;
    count_ %= 8;
  }

  std::size_t bits_since(const std::uint8_t* start) const { return 8 * (out_ - start) + count_; }
  std::uint8_t* end() const { return out_ + (count_ > 0 ? 1 : 0); }

 private:
  std::uint8_t* out_;
  std::uint64_t held_ = 0;
  std::uint64_t count_ = 0;
};

// For each mask, the lanes that it keeps.
constexpr auto kKeptLanes = [] {
  std::array<std::array<std::uint8_t, 8>, 256> table{};
  for (unsigned mask = 0; mask < table.size(); ++mask) {
    int count = 0;
    for (std::uint8_t lane = 0; lane < 8; ++lane) {
      if ((mask >> lane & 1U) != 0) table[mask][count++] = lane;
    }
  }
  return table;
}();

// Without an instruction for it, Highway 1.0's Compress copies its table on every call.
template <class Tag>
HWY_INLINE hn::Vec<Tag> compress(Tag tag, hn::Vec<Tag> values, hn::Mask<Tag> kept) {
  if constexpr (hn::MaxLanes(Tag()) > 8) {
    return hn::Compress(values, kept);
  } else {
    std::uint8_t mask[8];
    hn::StoreMaskBits(tag, kept, mask);
    return hn::TableLookupLanes(values,
                                hn::IndicesFromVec(tag, load_widened(kKeptLanes[mask[0]].data())));
  }
}

}  // namespace rushes::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
