// The next bits of every slice.
#if defined(RUSHES_H264_BITS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_BITS_INL_H
#undef RUSHES_H264_BITS_INL_H
#else
#define RUSHES_H264_BITS_INL_H
#endif

#include <algorithm>
#include <span>
#include <vector>

#include "host/codec/h264/format/headers.h"
#include "host/codec/h264/lanes/shorts-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// The slices' bytes without their escapes, and where each lane's window starts in them.
class SliceBytes {
 public:
  // It is more than a PCM macroblock, so that nothing is read outside the buffer.
  static constexpr int kPadding = 1024;

  // Returns false if the slice is damaged.
  bool add(int lane, const Slice& slice) {
    const std::size_t start = bytes_.size();
    const bool is_sound = append_unescaped(slice.unit, bytes_);
    stop_bits_[lane] = 8 * start + stop_bit_of(ByteSpan(bytes_).subspan(start));
    starts_[lane] = static_cast<std::int32_t>(start) + slice.data_bit / 8;
    return is_sound;
  }
  void reserve(std::size_t size) { bytes_.reserve(size + kPadding); }
  void finish() {
    end_ = static_cast<std::int32_t>(bytes_.size());
    bytes_.resize(bytes_.size() + kPadding);
  }

  // Moves each start on, but no lane far past the end, and returns 64 bits from there.
  HWY_INLINE void advance(Shorts bytes, Shorts (&words)[8]) {
    constexpr int kLookAhead = 8;
    const Spread steps = spread(bytes);
    for (int lane = 0; lane < kSlices; lane += kLanes) {
      const Signed moved = hn::LoadU(kSigned, starts_ + lane) + load_widened(&steps[lane]);
      hn::StoreU(hn::Min(moved, hn::Set(kSigned, end_ + kLookAhead)), kSigned, starts_ + lane);
    }
    RUSHES_UNROLL
    for (int i = 0; i < 8; ++i) {
      words[i] = join_runs([&](int run) HWY_ATTR {
        return hn::BitCast(kRun,
                           hn::LoadU(hn::FixedTag<std::uint8_t, 16>(), start_of(8 * run + i)));
      });
    }
    transpose_runs(words, words);
  }

  const std::uint8_t* start_of(int lane) const { return bytes_.data() + starts_[lane]; }
  // `used` is how many bits the lane has taken from its window.
  std::int64_t bits_before_stop(int lane, int used) const {
    return stop_bits_[lane] - (8 * std::int64_t{starts_[lane]} + used);
  }

 private:
  std::vector<std::uint8_t> bytes_;
  std::int32_t starts_[kSlices] = {};
  std::int64_t stop_bits_[kSlices] = {};
  std::int32_t end_ = 0;
};

// Returns `count` bits, at most 32, from `first` bits after `bytes`.
HWY_INLINE std::uint32_t bits_at(const std::uint8_t* bytes, int first, int count) {
  return read_big_endian(bytes + first / 8, 8) << (first % 8) >> 1U >> (63 - count);
}

// A loop copies it, so that it stays in registers. A lane with nothing to read skips no bits.
template <int kWords>
class Window {
 public:
  Window(SliceBytes& bytes, Shorts first_bits) : bytes_(&bytes), used_(first_bits) { refill(); }

  // Its 16 bits are sound only as far as need() has asked.
  HWY_INLINE Shorts peek() const { return words_[0]; }

  // `count` is below 16, and `factor` is 2 to its power.
  HWY_INLINE void skip(Shorts count, Shorts factor) {
    RUSHES_UNROLL
    for (int i = 0; i + 1 < kWords; ++i)
      words_[i] = words_[i] * factor | high_product(words_[i + 1], factor);
    words_[kWords - 1] = words_[kWords - 1] * factor;
    used_ = used_ + count;
  }
  HWY_INLINE Shorts take(Shorts count) {
    const Shorts factor = power_of_two(count);
    const Shorts taken = high_product(words_[0], factor);
    skip(count, factor);
    return taken;
  }
  // Skips any number of bits.
  HWY_INLINE void jump(Shorts count) {
    used_ = used_ + count;
    refill();
  }

  HWY_INLINE void need(int bits) {
    if (HWY_UNLIKELY(any(used_ > 16 * kWords - bits))) refill();
  }
  HWY_INLINE void refill() {
    static constexpr ByteTable<16> kSwap{{1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14}};
    Shorts loaded[8];
    bytes_->advance(hn::ShiftRight<3>(used_), loaded);
    RUSHES_UNROLL
    for (int i = 0; i < kWords; ++i)
      words_[i] = hn::BitCast(kShort, hn::TableLookupBytes(hn::BitCast(kByte, loaded[i]),
                                                           hn::LoadDup128(kByte, kSwap.data())));
    const Shorts odd_bits = used_ & 7;
    used_ = all(0);
    skip(odd_bits, power_of_two(odd_bits));
  }

  const SliceBytes& bytes() const { return *bytes_; }
  // Counts from SliceBytes::start_of.
  HWY_INLINE Shorts used() const { return used_; }

 private:
  SliceBytes* bytes_;
  Shorts words_[kWords];
  Shorts used_;
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
