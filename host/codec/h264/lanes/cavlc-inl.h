// The syntax elements of clause 9.2, read from every slice at once.
#if defined(RUSHES_H264_CAVLC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_CAVLC_INL_H
#undef RUSHES_H264_CAVLC_INL_H
#else
#define RUSHES_H264_CAVLC_INL_H
#endif

#include "host/codec/h264/cavlc_codes.h"
#include "host/codec/h264/format/cabac_tables.h"
#include "host/codec/h264/lanes/bits-inl.h"
#include "host/codec/h264/lanes/macroblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Each method reads only in the lanes that it is given, and returns 0 in the others.
class Cavlc {
 public:
  static constexpr bool kIsCabac = false;

  Cavlc(SliceBytes& bytes, Shorts first_bits, Shorts /*qp*/) : window_(bytes, first_bits) {}

  Which failed() const { return failed_; }

  Shorts mb_type(Which which, const Border& /*left*/, const Border& /*top*/) {
    return natural(which, kTypePcm);
  }
  void skip_pcm(Which which, int bytes, const std::uint8_t** starts) {
    window_.jump(only(which, (all(0) - window_.used()) & 7));
    for_each_lane(which, [&](int lane) { starts[lane] = window_.bytes().start_of(lane); });
    window_.jump(only(which, all(8 * bytes)));
  }
  Which is_8x8(Which which, const Border& /*left*/, const Border& /*top*/) {
    window_.need(1);
    return window_.take(all(0) + which) > 0;
  }
  // Returns rem_intra_pred_mode, or -1 for the predicted mode.
  HWY_INLINE Shorts other_mode(Which which) {
    window_.need(4);
    const Which is_predicted = which & (window_.peek() < 0);
    return window_.take(only(which, pick(is_predicted, all(1), all(4)))) |
           hn::VecFromMask(kShort, is_predicted);
  }
  Shorts chroma_mode(Which which, const Border& /*left*/, const Border& /*top*/) {
    return natural(which, 3);
  }
  Shorts pattern(Which which, const Border& /*left*/, const Border& /*top*/) {
    static constexpr ByteTable<64> kPatterns{kCodedBlockPatterns};
    return only(which, look_up(kPatterns, natural(which, 47)));
  }
  // Returns the code of the signed value, which counts 0, 1, -1, 2 and so on.
  Shorts qp_delta_code(Which which, int most) { return natural(which, most); }

  // These return each lane's count of levels. `left` and `top` are the neighbours' counts. In
  // `is_ac` lanes the levels start at 1.
  Shorts block(BlockKind /*kind*/, Which which, Which is_ac, Shorts left, Shorts top,
               Levels& levels) {
    const Shorts sum = left + top;
    const Shorts expected = pick(sum < Border::kMissingCount, hn::ShiftRight<1>(sum + 1), sum & 31);
    const Shorts table = all(0) + (expected > 1) + (expected > 3) + (expected > 7);
    return read_block(which, table, 0, all(0) + is_ac, 16, levels);
  }
  Shorts chroma_dc(Which which, int size, Shorts /*left*/, Shorts /*top*/, Levels& levels) {
    const bool is_422 = size == 8;
    return read_block(which, all(is_422 ? kTokensChromaDc422 : kTokensChromaDc420),
                      is_422 ? CavlcCodes::kZerosChromaDc422 : CavlcCodes::kZerosChromaDc420,
                      all(0), size, levels);
  }

  void end_macroblock(Which /*active*/, Which is_last) {
    const Spread used = spread(window_.used());
    for_each_lane(is_last, [&](int lane) HWY_ATTR {
      if (window_.bytes().bits_before_stop(lane, used[lane]) != 0)
        fail(hn::Iota(kShort, 0) == lane);
    });
  }

 private:
  using Bits = Window<4>;

  HWY_INLINE void fail(Which which) { failed_ = failed_ | which; }

  // Reads ue(v). No value that a macroblock may hold takes more than 15 bits.
  HWY_NOINLINE Shorts natural(Which which, int most) {
    window_.need(16);
    const Shorts zeros = hn::Min(leading_zeros(window_.peek()), all(7));
    const Shorts value = window_.take(only(which, zeros + zeros + 1)) - which;
    const Which is_wrong = (value > most) | (value < 0) | (which & (zeros == 7));
    fail(is_wrong);
    return unless(is_wrong, value);
  }

  // Reads the levelCode of the lanes whose code is too long for a word, one lane at a time. It
  // takes the window's position, and returns the lengths.
  HWY_NOINLINE Shorts read_escapes(Which which, Shorts used, Shorts suffix_length, Shorts& code) {
    // A longer prefix could give a level that a lane cannot hold.
    constexpr int kLongestPrefix = 17;
    Shorts lengths = all(0);
    for_each_lane(which, [&](int lane) HWY_ATTR {
      const std::uint8_t* bytes = window_.bytes().start_of(lane);
      const int prefix = std::countl_zero(bits_at(bytes, lane_of(used, lane), 32));
      if (prefix > kLongestPrefix) return fail(hn::Iota(kShort, 0) == lane);
      const int shift = lane_of(suffix_length, lane);
      const int suffix = prefix >= 15 ? prefix - 3 : prefix == 14 && shift == 0 ? 4 : shift;
      int value = (std::min(prefix, 15) << shift) +
                  static_cast<int>(bits_at(bytes, lane_of(used, lane) + prefix + 1, suffix));
      if (prefix >= 15) value += (shift == 0 ? 15 : 0) + (1 << suffix) - 4096;
      set_lane(code, lane, static_cast<std::int16_t>(value));
      set_lane(lengths, lane, static_cast<std::int16_t>(prefix + 1 + suffix));
    });
    return lengths;
  }

  // Reads the `count` levels that follow the trailing ones.
  HWY_INLINE void read_levels(Bits& window, Shorts count, Shorts ones, Shorts* values) {
    static constexpr ByteTable<16> kGrowsAbove{{0, 3, 6, 12, 24, 48, 255}};
    Shorts suffix_length = all(0) + ((count + ones > 10) & (ones < 3));
    Shorts bonus = unless(ones == 3, all(2));
    for (int i = 0;; ++i) {
      const Which reading = count > i;
      if (!any(reading)) return;
      window.need(16);
      const Shorts prefix = leading_zeros(window.peek());
      const Shorts length = only(reading, prefix + (suffix_length + 1));
      const Shorts base = (prefix - 1) * power_of_two(suffix_length);
      const Which is_long = length > 14;
      Shorts code;
      if (HWY_UNLIKELY(any(is_long))) {
        Shorts codes = base + window.take(unless(is_long, length));
        window.jump(read_escapes(is_long, window.used(), suffix_length, codes));
        code = codes + bonus;
      } else {
        code = base + bonus + window.take(length);
      }
      const Shorts magnitude = shift_down<1>(code) + 1;
      const Shorts sign = hn::ShiftRight<15>(hn::ShiftLeft<15>(code));
      values[i] = (magnitude ^ sign) - sign;
      suffix_length = hn::Max(suffix_length, all(1));
      suffix_length =
          hn::Min(suffix_length + (magnitude > look_up(kGrowsAbove, suffix_length)), all(6));
      bonus = all(0);
    }
  }

  // Gives each level its place in the scan, from the last. Returns the most that a lane has.
  HWY_INLINE int read_runs(Bits& window, Shorts total, Shorts zeros, Shorts first, Shorts* places) {
    static constexpr ByteTable<64> kShortRuns{kCavlcCodes.short_runs};
    Shorts place = first + total + zeros - 1;
    Which is_wrong = every_lane(false);
    int count = 0;
    for (Which has_more = total > 0;;) {
      places[count++] = pick(has_more, place, all(-1));
      has_more = total > count;
      if (!any(has_more)) break;
      window.need(11);
      zeros = only(has_more, zeros);
      const Shorts start = shift_down<13>(window.peek());
      const Shorts entry = look_up(kShortRuns, hn::ShiftLeft<3>(hn::Min(zeros, all(7))) | start);
      const Which is_long = (zeros > 6) & (start == 0);
      const Shorts prefix = hn::Min(leading_zeros(window.peek()), all(11));
      const Shorts length = pick(is_long, prefix + 1, entry & 3);
      const Shorts run = pick(is_long, prefix + 4, shift_down<2>(entry));
      window.skip(length, power_of_two(length));
      is_wrong = is_wrong | (run > zeros);
      zeros = hn::Max(zeros - run, all(0));
      place = place - run - 1;
    }
    fail(is_wrong);
    return count;
  }

  // Comparing every place is faster than scattering, and no stream can make it stray.
  static HWY_INLINE void place_levels(const Shorts* values, const Shorts* places, int count,
                                      Levels& levels) {
    for (int first = 0; first < 16; first += 8) {
      Shorts placed[8] = {};
      for (int i = 0; i < std::min(count, 16 - first); ++i) {
        const Shorts place = places[i] - first;
        RUSHES_UNROLL
        for (int j = 0; j < 8; ++j) placed[j] = pick(place == j, values[i], placed[j]);
      }
      RUSHES_UNROLL
      for (int j = 0; j < 8; ++j) levels[first + j] = placed[j];
    }
  }

  // The levels lie from `first` to before `end`.
  HWY_NOINLINE Shorts read_block(Which which, Shorts token_table, int zeros_table, Shorts first,
                                 int end, Levels& levels) {
    const CavlcCodes& codes = kCavlcCodes;
    Bits window = window_;
    window.need(32);
    const Shorts start = window.peek();
    const Shorts token =
        only(which, fetch(codes.tokens.data(),
                          token_table * CavlcCodes::kTokenEntries +
                              pick(shift_down<9>(start) == 0, start, shift_down<6>(start) + 512)));
    const Shorts room = all(end) - first - shift_down<8>(token);
    fail(room < 0);
    const Shorts total = unless(room < 0, shift_down<8>(token));
    // A token may have 16 bits, so its last is skipped with the signs.
    const Shorts ones = shift_down<4>(token) & 3;
    window.take(token & 15);
    const Shorts signs = window.peek();
    window.take(ones + which);

    // Three spare places let the trailing ones be put in front of the rest.
    Shorts values[3 + 16];
    Shorts places[16];
    int count = 0;
    if (any(total > 0)) {
      read_levels(window, total - ones, ones, values + 3);
      window.need(9);
      const Shorts next = shift_down<7>(window.peek());
      const Which has_zeros = (total > 0) & (room > 0);
      const Shorts entry = fetch(codes.total_zeros.data(),
                                 only(has_zeros, (total + zeros_table) * CavlcCodes::kZerosEntries +
                                                     hn::Min(next, shift_down<3>(next) + 16)));
      window.take(entry & 15);
      const Shorts zeros = shift_down<4>(entry);
      fail(has_zeros & (zeros > room));
      count = read_runs(window, total, zeros, first, places);

      Shorts sign = signs;
      Shorts aligned[16];
      for (int i = 0; i < count; ++i) {
        sign = sign + sign;
        const Shorts value = pick(ones > 1, pick(ones > 2, values[i], values[i + 1]),
                                  pick(ones > 0, values[i + 2], values[i + 3]));
        aligned[i] = pick(ones > i, hn::ShiftRight<15>(sign) | 1, value);
      }
      place_levels(aligned, places, count, levels);
    } else {
      std::fill_n(levels, 16, all(0));
    }
    window_ = window;
    return total;
  }

  Bits window_;
  Which failed_ = every_lane(false);
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
