// The syntax elements of clause 9.3, read from every slice at once.
#if defined(RUSHES_H264_CABAC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_CABAC_INL_H
#undef RUSHES_H264_CABAC_INL_H
#else
#define RUSHES_H264_CABAC_INL_H
#endif

#include "host/codec/h264/lanes/arithmetic-inl.h"
#include "host/codec/h264/lanes/macroblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Its methods are Cavlc's, and are explained there.
class Cabac {
 public:
  static constexpr bool kHas8x8Blocks = true;

  // `qp` is SliceQPY.
  Cabac(SliceBytes& bytes, Shorts first_bits, Shorts qp) : coder_(bytes, first_bits) {
    failed_ = coder_.start(every_lane(true));
    for (const auto& [first, end] : kUsedContexts) {
      for (int context = first; context < end; ++context) {
        for (int lane = 0; lane < kSlices; ++lane)
          set_lane(contexts_[context], lane, packed(initial_state(context, lane_of(qp, lane))));
      }
    }
  }

  Which failed() const { return failed_; }

  Shorts mb_type(Which which, const Border& left, const Border& top) {
    const Which is_whole = decide(kMbTypeContexts, all(0) + left.is_whole + top.is_whole, which);
    if (!any(is_whole)) return all(kTypeNxN);
    coder_.need(1);
    const Which is_pcm = coder_.terminate(is_whole);
    const Which is_16x16 = except(is_whole, is_pcm);
    Shorts type = only(decide(kMbTypeContexts + 3, is_16x16), all(12)) + is_16x16;
    const Which has_chroma = decide(kMbTypeContexts + 4, is_16x16);
    type = type + only(has_chroma, all(4));
    type = type + only(decide(kMbTypeContexts + 5, has_chroma), all(4));
    type = type + only(decide(kMbTypeContexts + 6, is_16x16), all(2));
    return pick(is_pcm, all(kTypePcm), type + decide(kMbTypeContexts + 7, is_16x16));
  }

  void skip_pcm(Which which, int bytes, const std::uint8_t** starts) {
    auto& window = coder_.window();
    window.jump(only(which, ((all(kRangeShift) - window.used()) & 7) - kRangeShift));
    for_each_lane(which, [&](int lane) { starts[lane] = window.bytes().start_of(lane); });
    window.jump(only(which, all(8 * bytes)));
    fail(coder_.start(which));
  }

  Which is_8x8(Which which, const Border& left, const Border& top) {
    return decide(kTransformSizeContexts, all(0) + left.is_8x8 + top.is_8x8, which);
  }

  Shorts other_mode(Which which) {
    const Which is_predicted = decide(kPredictedModeContext, which);
    const Which is_other = except(which, is_predicted);
    Shorts mode = all(0) - is_predicted;
    for (int bit = 0; bit < 3 && any(is_other); ++bit)
      mode = mode | only(decide(kOtherModeContext, is_other), all(1 << bit));
    return mode;
  }

  Shorts chroma_mode(Which which, const Border& left, const Border& top) {
    const Which first =
        decide(kChromaModeContexts, all(0) + left.has_chroma_mode + top.has_chroma_mode, which);
    const Which second = decide(kChromaModeContexts + 3, first);
    return all(0) + first + second + decide(kChromaModeContexts + 3, second);
  }

  Shorts pattern(Which which, const Border& left, const Border& top) {
    Shorts pattern = all(0);
    for (int quarter = 0; quarter < 4; ++quarter) {
      const Which beside = has_bit(quarter % 2 == 0 ? left.pattern : pattern, quarter ^ 1);
      const Which above = has_bit(quarter < 2 ? top.pattern : pattern, quarter ^ 2);
      pattern = pattern | only(decide(kLumaPatternContexts, all(3) - beside - above - above, which),
                               all(1 << quarter));
    }
    for (int step = 0; step < 2; ++step) {
      const int least = 16 * step + 15;
      which = decide(kChromaPatternContexts + 4 * step,
                     only(top.pattern > least, all(2)) + (left.pattern > least), which);
      pattern = pattern + only(which, all(16));
    }
    return pattern;
  }

  Shorts qp_delta_code(Which which, int most) {
    Which going = had_delta_ = decide(kQpDeltaContexts, all(0) + had_delta_, which);
    Shorts code = all(0);
    for (int count = 1; count <= most && any(going); ++count) {
      code = code + going;
      going = decide(kQpDeltaContexts + (count == 1 ? 2 : 3), going);
    }
    fail(going);
    return code;
  }

  // Luma blocks of 15 and of 16 levels are read in one turn, with the latter's contexts. This lends
  // those places to the former's, and a second call gives them back.
  void swap_luma_contexts(Which is_ac) {
    const auto swap = [&](const int* firsts, int count) HWY_ATTR {
      for (int i = 0; i < count; ++i) {
        Shorts& ac = contexts_[firsts[kLumaAc] + i];
        Shorts& whole = contexts_[firsts[kLuma4x4] + i];
        const Shorts difference = only(is_ac, ac ^ whole);
        ac = ac ^ difference;
        whole = whole ^ difference;
      }
    };
    swap(kCodedContexts, 4);
    swap(kSignificantContexts, 14);
    swap(kLastContexts, 14);
    swap(kLevelContexts, 10);
  }

  Shorts block(BlockKind kind, Which which, Which is_ac, Shorts left, Shorts top, Levels& levels) {
    std::fill_n(levels, 16, all(0));
    return read_block(kind, is_coded(kind, which, left, top), all(15) - is_ac, kInOrder.data(),
                      kInOrder.data(), &levels);
  }

  Shorts chroma_dc(Which which, int size, Shorts left, Shorts top, Levels& levels) {
    static constexpr std::uint8_t kOf422[] = {0, 0, 1, 1, 2, 2, 2};
    const std::uint8_t* steps = size == 8 ? kOf422 : kInOrder.data();
    std::fill_n(levels, 16, all(0));
    return read_block(kChromaDc, is_coded(kChromaDc, which, left, top), all(size - 1), steps, steps,
                      &levels);
  }

  // It leaves the levels of the other lanes as they are.
  void block_8x8(Which which, Levels* quarters) {
    read_block(kLuma8x8, which, all(63), kSignificant8x8, kLast8x8, quarters);
  }

  void end_macroblock(Which active, Which is_last) {
    coder_.need(1);
    fail(coder_.terminate(active) ^ is_last);
    const Spread used = spread(coder_.window().used() - kRangeShift);
    // The last bit that is read is the stop bit, though some encoders flush more after it.
    for_each_lane(is_last, [&](int lane) HWY_ATTR {
      if (coder_.window().bytes().bits_before_stop(lane, used[lane]) < -1)
        fail(hn::Iota(kShort, 0) == lane);
    });
  }

 private:
  static constexpr std::array<std::uint8_t, 15> kInOrder{0, 1, 2,  3,  4,  5,  6, 7,
                                                         8, 9, 10, 11, 12, 13, 14};

  HWY_INLINE void fail(Which which) { failed_ = failed_ | which; }

  template <int kCount>
  static HWY_INLINE Shorts choose(const Shorts* contexts, Shorts increment) {
    Shorts chosen = contexts[0];
    RUSHES_UNROLL
    for (int i = 1; i < kCount; ++i) chosen = pick(increment == i, contexts[i], chosen);
    return chosen;
  }
  template <int kCount>
  static HWY_INLINE void put_back(Shorts chosen, Shorts* contexts, Shorts increment) {
    RUSHES_UNROLL
    for (int i = 0; i < kCount; ++i) contexts[i] = pick(increment == i, chosen, contexts[i]);
  }

  HWY_NOINLINE Which decide_with(Shorts& context, Which which) {
    coder_.need(1);
    return coder_.decide(context, which);
  }
  HWY_INLINE Which decide(int context, Which which) {
    return decide_with(contexts_[context], which);
  }
  // Each lane has its own ctxIdxInc, from 0 to 3.
  HWY_INLINE Which decide(int first, Shorts increment, Which which) {
    Shorts context = choose<4>(contexts_ + first, increment);
    const Which bin = decide_with(context, which);
    put_back<4>(context, contexts_ + first, increment);
    return bin;
  }

  HWY_INLINE Which is_coded(BlockKind kind, Which which, Shorts left, Shorts top) {
    return decide(kCodedContexts[kind], only(top > 0, all(2)) + (left > 0), which);
  }

  // Reads an Exp-Golomb code of bypass bins.
  HWY_NOINLINE Shorts read_escape(Which which) {
    // A longer one could give a level that a lane cannot hold.
    constexpr int kLongest = 13;
    Shorts length = all(0);
    Which going = which;
    for (int i = 0; i <= kLongest && any(going); ++i) {
      coder_.need(1);
      length = length + (going = coder_.bypass(going));
    }
    fail(going);
    Shorts value = all(1);
    for (int i = 0; any(going = length > i); ++i) {
      coder_.need(1);
      value = value + only(going, value) + coder_.bypass(going);
    }
    return value - 1;
  }

  // Reads `count` levels in each lane, from the last in the scan.
  HWY_NOINLINE void read_levels(BlockKind kind, Shorts count, Shorts* values) {
    Arithmetic coder = coder_;
    Shorts* const firsts = contexts_ + kLevelContexts[kind];
    Shorts* const rests = firsts + 5;
    const Shorts last_rest = all(kind == kChromaDc ? 3 : 4);
    Shorts first = all(1);
    Shorts rest = all(0);
    Which reading;
    for (int i = 0; any(reading = count > i); ++i) {
      coder.need(2);
      Shorts context = choose<5>(firsts, first);
      const Which is_above_one = coder.decide(context, reading);
      put_back<5>(context, firsts, first);
      first = unless(is_above_one | (first == 0), hn::Min(first + 1, all(4)));
      Shorts magnitude = all(1);
      if (any(is_above_one)) {
        context = choose<5>(rests, rest);
        Which going = is_above_one;
        for (int bins = 1; bins < 14 && any(going); ++bins) {
          magnitude = magnitude + going;
          coder.need(2);
          going = coder.decide(context, going);
        }
        put_back<5>(context, rests, rest);
        rest = hn::Min(rest + is_above_one, last_rest);
        if (HWY_UNLIKELY(any(going))) {
          coder_ = coder;
          magnitude = magnitude + going + read_escape(going);
          coder = coder_;
          coder.need(1);
        }
      }
      const Shorts sign = hn::VecFromMask(kShort, coder.bypass(reading));
      values[i] = (magnitude ^ sign) - sign;
    }
    coder_ = coder;
  }

  // Sets a bit of `maps` for each level, and returns how many there are. All lanes are at one place
  // in the scan, and so use one context.
  HWY_NOINLINE Shorts read_map(BlockKind kind, Which which, Shorts last,
                               const std::uint8_t* significant_steps,
                               const std::uint8_t* last_steps, Shorts* maps) {
    Arithmetic coder = coder_;
    Shorts* const significants = contexts_ + kSignificantContexts[kind];
    Shorts* const lasts = contexts_ + kLastContexts[kind];
    Shorts count = all(0);
    // A lane has this many more to ask about, or less than 0 once it has had its last.
    Shorts left = pick(which, last, all(-1));
    Which asking;
    for (int i = 0; any(asking = left > 0); ++i) {
      coder.need(2);
      const Which is_significant = coder.decide(significants[significant_steps[i]], asking);
      left = left - asking;
      if (!any(is_significant)) continue;
      left = left | hn::VecFromMask(kShort, coder.decide(lasts[last_steps[i]], is_significant));
      maps[i / 16] = maps[i / 16] | only(is_significant, all(1 << (i % 16)));
      count = count + is_significant;
    }
    coder_ = coder;
    Shorts& last_map = maps[kind == kLuma8x8 ? 3 : 0];
    last_map = last_map | only(left == 0, power_of_two(last & 15));
    return count + (left == 0);
  }

  // `last` is each lane's last levelListIdx. The two tables give each one's ctxIdxInc.
  HWY_NOINLINE Shorts read_block(BlockKind kind, Which which, Shorts last,
                                 const std::uint8_t* significant_steps,
                                 const std::uint8_t* last_steps, Levels* blocks) {
    if (!any(which)) return all(0);
    Shorts maps[4] = {all(0), all(0), all(0), all(0)};
    const Shorts count = read_map(kind, which, last, significant_steps, last_steps, maps);
    Shorts values[64];
    read_levels(kind, count, values);

    for_each_lane(which, [&](int lane) {
      std::uint64_t map = 0;
      for (int word = 0; word < 4; ++word)
        map |= std::uint64_t{static_cast<std::uint16_t>(lane_of(maps[word], lane))} << (16 * word);
      const int first = lane_of(last, lane) == 14 ? 1 : 0;
      for (int i = lane_of(count, lane) - 1; i >= 0; --i, map &= map - 1) {
        const int place = first + std::countr_zero(map);
        set_lane(kind == kLuma8x8 ? blocks[place % 4][place / 4] : blocks[0][place], lane,
                 lane_of(values[i], lane));
      }
    });
    return count;
  }

  Arithmetic coder_;
  Which failed_;
  Which had_delta_ = every_lane(false);
  Shorts contexts_[kContexts] = {};
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
