// The arithmetic decoder of clause 9.3.3.2, for every slice at once.
#if defined(RUSHES_H264_ARITHMETIC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_ARITHMETIC_INL_H
#undef RUSHES_H264_ARITHMETIC_INL_H
#else
#define RUSHES_H264_ARITHMETIC_INL_H
#endif

#include "host/codec/h264/format/cabac_tables.h"
#include "host/codec/h264/lanes/bits-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// A context has pStateIdx in both of its bytes, ready for shuffles, and valMPS above that.
constexpr int kStateBits = 0x3f3f;
constexpr int kLikelierBit = 0x4040;

constexpr std::int16_t packed(ContextState context) {
  return static_cast<std::int16_t>(context.state * 0x0101 + context.likelier * kLikelierBit);
}

// The range and the offset are held this many bits up, so the offset reads as many bits ahead.
constexpr int kRangeShift = 6;

// rangeTabLPS is too large to shuffle. But it is a falling geometric series times the range's
// quarter, and so these factors give every entry. The assertion below holds them to that.
constexpr int kByEighths[8] = {32881, 21665, 14276, 9395, 6188, 4081, 2676, 1765};
constexpr int kWithinEighth[8] = {65535, 62193, 59113, 56045, 53186, 50501, 47974, 45513};
constexpr int kQuarterMiddle = 1900;
constexpr int kLpsRounding = 36;

static_assert([] {
  for (int state = 0; state < 63; ++state) {
    for (int quarter = 0; quarter < 4; ++quarter) {
      const auto chance = std::int64_t{kByEighths[state / 8]} * kWithinEighth[state % 8] >> 16;
      const int floor = (4 + quarter) << 12;
      const auto lps = (chance * (floor + kQuarterMiddle) >> 16) + kLpsRounding;
      if (std::min<std::int64_t>(lps, floor - 0x2000) >> kRangeShift != kLpsRanges[state][quarter])
        return false;
    }
  }
  return true;
}());

// Returns the low bytes, then the high ones.
constexpr ByteTable<16> bytes_apart(const int (&words)[8]) {
  ByteTable<16> table{};
  for (int i = 0; i < 16; ++i) table[i] = static_cast<std::uint8_t>(words[i % 8] >> (i & 8));
  return table;
}

// A loop copies it, so that it stays in registers. Each method reads only in the lanes that it is
// given. Each bin takes at most 6 bits, which the caller must have asked for with need().
class Arithmetic {
 public:
  Arithmetic(SliceBytes& bytes, Shorts first_bits) : window_(bytes, first_bits) {}

  // Returns the lanes whose first bits the standard forbids.
  HWY_INLINE Which start(Which which) {
    range_ = pick(which, all(510 << kRangeShift), range_);
    offset_ = pick(which, window_.take(only(which, all(9 + kRangeShift))), offset_);
    const Which is_wrong = except(which, offset_ < range_);
    offset_ = unless(is_wrong, offset_);
    return is_wrong;
  }

  HWY_INLINE void need(int bins) { window_.need(6 * bins); }

  HWY_INLINE Which decide(Shorts& context, Which which) {
    static constexpr ByteTable<16> kCoarse = bytes_apart(kByEighths);
    static constexpr ByteTable<16> kFine = bytes_apart(kWithinEighth);
    static constexpr ByteTable<64> kAfterLps = [] {
      ByteTable<64> table{};
      std::ranges::copy(kStatesAfterLps, table.begin());
      // The likelier value changes in the first state.
      table[0] = kLikelierBit & 0xff;
      return table;
    }();
    const Shorts chance =
        high_product(shuffle_bytes(kCoarse.data(), (shift_down<3>(context) & 0x0707) | 0x0800),
                     shuffle_bytes(kFine.data(), (context & 0x0707) | 0x0800));
    const Shorts floor = range_ & 0x7000;
    const Shorts rough = high_product(floor + kQuarterMiddle, chance) + kLpsRounding;
    // A lane with an `lps` of 0 does not change.
    const Shorts lps = hn::Min(rough & -64, only(which, floor - 0x2000));
    const Shorts mps = range_ - lps;
    const Which is_mps = offset_ < mps;
    offset_ = offset_ - unless(is_mps, mps);
    range_ = mps ^ unless(is_mps, lps ^ mps);
    renormalise();

    const Shorts state = context & 63;
    const Which is_one_likelier = context > kStateBits;
    const Shorts after_lps =
        shuffle_bytes(kAfterLps, context & 0x0f0f, state) ^ (context & kLikelierBit);
    context = pick(is_mps, context + only(which & (state < 62), all(0x0101)), after_lps);
    return except(which, is_mps ^ is_one_likelier);
  }

  // It takes one bit.
  HWY_INLINE Which bypass(Which which) {
    const Shorts half = hn::ShiftRight<1>(range_);
    const Which is_one = except(which, offset_ < half);
    offset_ = offset_ - only(is_one, half);
    shift(all(0) + which, all(1) + which);
    return is_one;
  }

  // A lane that gives 1 has ended, and reads no more until it is started again.
  HWY_INLINE Which terminate(Which which) {
    range_ = range_ - only(which, all(2 << kRangeShift));
    const Which has_ended = except(which, offset_ < range_);
    range_ = pick(has_ended, all(510 << kRangeShift), range_);
    offset_ = unless(has_ended, offset_);
    renormalise();
    return has_ended;
  }

  // Its position is kRangeShift bits past the standard's.
  Window<3>& window() { return window_; }

 private:
  HWY_INLINE void renormalise() {
    static constexpr ByteTable<16> kCounts{{6, 5, 4, 4, 3, 3, 3, 3, 2, 2, 1, 1, 0, 0, 0, 0}};
    static constexpr ByteTable<16> kFactors{{64, 32, 16, 16, 8, 8, 8, 8, 4, 4, 2, 2, 1, 1, 1, 1}};
    // Small ranges are told apart by eighths, and large ones by 64ths.
    const Shorts index = hn::Min(shift_down<9>(range_) | 0x8000, shift_down<12>(range_) | 0x8008);
    const Shorts factor = shuffle_bytes(kFactors.data(), index);
    range_ = range_ * factor;
    shift(shuffle_bytes(kCounts.data(), index), factor);
  }

  HWY_INLINE void shift(Shorts count, Shorts factor) {
    offset_ = offset_ * factor | high_product(window_.peek(), factor);
    window_.skip(count, factor);
  }

  Window<3> window_;
  Shorts range_ = all(510 << kRangeShift);
  Shorts offset_ = all(0);
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
