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
  static constexpr bool kIsCabac = true;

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

  // Luma blocks of every size are read in one turn, with the contexts of 4x4 blocks. This lends
  // those places to the others' contexts, and a second call gives them back.
  void swap_luma_contexts(Which is_ac, Which is_8x8) {
    const auto swap = [&](Which which, BlockKind kind, const int* firsts, int count) HWY_ATTR {
      for (int i = 0; i < count; ++i) {
        Shorts& own = contexts_[firsts[kind] + i];
        Shorts& usual = contexts_[firsts[kLuma4x4] + i];
        const Shorts difference = only(which, own ^ usual);
        own = own ^ difference;
        usual = usual ^ difference;
      }
    };
    swap(is_8x8, kLuma8x8, kLevelContexts, 10);
    if (!any(is_ac)) return;
    swap(is_ac, kLumaAc, kCodedContexts, 4);
    swap(is_ac, kLumaAc, kSignificantContexts, 14);
    swap(is_ac, kLumaAc, kLastContexts, 14);
    swap(is_ac, kLumaAc, kLevelContexts, 10);
  }

  Shorts block(BlockKind kind, Which which, Which is_ac, Shorts left, Shorts top, Levels& levels) {
    return read_block(kind, is_coded(kind, which, left, top), all(15) - is_ac, kInOrder, levels);
  }

  Shorts chroma_dc(Which which, int size, Shorts left, Shorts top, Levels& levels) {
    static constexpr std::uint8_t kOf422[] = {0, 0, 1, 1, 2, 2, 2};
    return read_block(kChromaDc, is_coded(kChromaDc, which, left, top), all(size - 1),
                      size == 8 ? kOf422 : kInOrder, levels);
  }

  // Starts a quarter of luma, in which some lanes have one 8x8 block.
  void start_quarter(Which is_8x8, Levels* blocks) {
    for (int i = 0; i < 4; ++i) std::fill_n(blocks[i], 16, all(0));
    quarter_ = {blocks, {pick(is_8x8, all(63), all(-1)), all(0)}};
  }

  // Reads block `step` of the quarter in the given lanes, and 16 more places of the 8x8 blocks.
  HWY_NOINLINE Shorts luma_block(int step, Which which, Which is_ac, Shorts left, Shorts top) {
    const Which is_small = any(which) ? is_coded(kLuma4x4, which, left, top) : which;
    const Which is_8x8 = quarter_.map.left > 0;
    if (!any(is_small | is_8x8)) return all(0);
    const Shorts last = all(15) - is_ac;
    Map map{pick(is_small, last, quarter_.map.left), only(is_8x8, quarter_.map.count)};
    const MapContexts small = map_contexts(kLuma4x4, kInOrder, kInOrder);
    const MapContexts large =
        map_contexts(kLuma8x8, kSignificant8x8 + 16 * step, kLast8x8 + 16 * step);
    quarter_.bits[step] = any(is_small) && any(is_8x8)
                              ? read_map<true>(small, large, is_8x8, last, map)
                              : read_map<false>(any(is_8x8) ? large : small, {}, is_8x8, last, map);
    quarter_.map = {pick(map.left > 0, map.left, all(-1)), map.count};

    const Which is_complete = except(is_small | is_8x8, map.left > 0);
    Shorts values[64];
    read_levels(kLuma4x4, only(is_complete, map.count), values);
    place_4x4(is_small, quarter_.bits[step], last, map.count, values, quarter_.blocks[step]);
    for_each_lane(is_8x8 & is_complete, [&](int lane) {
      std::uint64_t bits = 0;
      for (int word = 0; word <= step; ++word)
        bits |= bits_of(quarter_.bits[word], lane) << (16 * word);
      for (int i = lane_of(map.count, lane) - 1; i >= 0; --i, bits &= bits - 1) {
        const int place = std::countr_zero(bits);
        set_lane(quarter_.blocks[place % 4][place / 4], lane, lane_of(values[i], lane));
      }
    });
    return only(is_small, map.count);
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
  static constexpr std::uint8_t kInOrder[16] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                8, 9, 10, 11, 12, 13, 14, 15};

  // A significance map, as far as it has been read.
  struct Map {
    // A lane has this many more places to ask about, or less than 0 once it has had its last level.
    Shorts left;
    Shorts count;
  };

  // The first contexts of significant_coeff_flag and last_significant_coeff_flag, and each place's
  // ctxIdxInc for them.
  struct MapContexts {
    Shorts* firsts[2];
    const std::uint8_t* steps[2];

    HWY_INLINE Shorts& at(int flag, int place) const { return firsts[flag][steps[flag][place]]; }
  };

  struct Quarter {
    Levels* blocks;
    // It is that of the 8x8 blocks.
    Map map;
    Shorts bits[4];
  };

  HWY_INLINE MapContexts map_contexts(BlockKind kind, const std::uint8_t* significant_steps,
                                      const std::uint8_t* last_steps) {
    return {{contexts_ + kSignificantContexts[kind], contexts_ + kLastContexts[kind]},
            {significant_steps, last_steps}};
  }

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

  // Reads up to 16 places of each lane's map, and returns a bit for each level. All lanes are at
  // one place, and so use one context, or with kIsMixed one of two. A level at `last` needs no
  // flag.
  template <bool kIsMixed>
  HWY_NOINLINE Shorts read_map(MapContexts usual, MapContexts other, Which takes_other, Shorts last,
                               Map& map) {
    Arithmetic coder = coder_;
    const auto decide_flag = [&](int flag, int place, Which which) HWY_ATTR
        __attribute__((always_inline)) {
      Shorts& own = usual.at(flag, place);
      if constexpr (!kIsMixed) return coder.decide(own, which);
      Shorts& others = other.at(flag, place);
      Shorts context = pick(takes_other, others, own);
      const Which bin = coder.decide(context, which);
      own = pick(takes_other, own, context);
      others = pick(takes_other, context, others);
      return bin;
    };
    auto [left, count] = map;
    Shorts bits = all(0);
    Which asking;
    for (int i = 0; i < 16 && any(asking = left > 0); ++i) {
      coder.need(2);
      const Which is_significant = decide_flag(0, i, asking);
      left = left - asking;
      if (!any(is_significant)) continue;
      left = left | hn::VecFromMask(kShort, decide_flag(1, i, is_significant));
      bits = bits | only(is_significant, all(1 << i));
      count = count + is_significant;
    }
    coder_ = coder;
    map = {left, count + (left == 0)};
    return bits | only(left == 0, power_of_two(last));
  }

  static HWY_INLINE std::uint64_t bits_of(const Shorts& bits, int lane) {
    return static_cast<std::uint16_t>(lane_of(bits, lane));
  }

  // A block whose `last` is 14 has no DC, and starts at 1.
  static HWY_INLINE void place_4x4(Which which, Shorts bits, Shorts last, Shorts count,
                                   const Shorts* values, Levels& levels) {
    const Shorts places = bits + only(last == 14, bits);
    for_each_lane(which, [&](int lane) {
      std::uint64_t rest = bits_of(places, lane);
      for (int i = lane_of(count, lane) - 1; i >= 0; --i, rest &= rest - 1)
        set_lane(levels[std::countr_zero(rest)], lane, lane_of(values[i], lane));
    });
  }

  // `last` is each lane's last levelListIdx, and `steps` has each one's ctxIdxInc.
  HWY_NOINLINE Shorts read_block(BlockKind kind, Which which, Shorts last,
                                 const std::uint8_t* steps, Levels& levels) {
    std::fill_n(levels, 16, all(0));
    if (!any(which)) return all(0);
    Map map{pick(which, last, all(-1)), all(0)};
    const Shorts bits = read_map<false>(map_contexts(kind, steps, steps), {}, which, last, map);
    Shorts values[16];
    read_levels(kind, map.count, values);
    place_4x4(which, bits, last, map.count, values, levels);
    return map.count;
  }

  Arithmetic coder_;
  Which failed_;
  Which had_delta_ = every_lane(false);
  Quarter quarter_ = {};
  Shorts contexts_[kContexts] = {};
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
