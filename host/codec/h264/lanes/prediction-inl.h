// Intra prediction, of clause 8.3, with a mode of its own in each lane.
#if defined(RUSHES_H264_PREDICTION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_PREDICTION_INL_H
#undef RUSHES_H264_PREDICTION_INL_H
#else
#define RUSHES_H264_PREDICTION_INL_H
#endif

#include "host/codec/h264/lanes/macroblocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Samples in a strip, from a block's corner. Row -1 and column -1 are its neighbours.
struct Samples {
  // A strip is four macroblocks, a column to their left, and eight samples above and to the right.
  static constexpr int kStride = 1 + 64 + 8;

  Shorts* corner;

  HWY_INLINE Shorts& at(int x, int y) const { return corner[y * kStride + x]; }
  HWY_INLINE Samples from(int x, int y) const { return {&at(x, y)}; }
};

// The edge of a block runs up its left side, through the corner, and along twice its width. Each
// mode gives each sample one of its values, or a mean of two or three that are side by side.
template <int kSize>
struct EdgeTable {
  static constexpr int kLength = 3 * kSize + 1;
  // Mean i of two is of values i and i + 1, and mean i of three is centred on value i.
  static constexpr int kOfTwo = kLength;
  static constexpr int kOfThree = 2 * kLength;

  static constexpr int source(int mode, int x, int y) {
    const int right = 2 * x - y;
    const int down = 2 * y - x;
    switch (mode) {
      case kVertical:
        return kSize + 1 + x;
      case kHorizontal:
        return kSize - 1 - y;
      case kDiagonalDownLeft:
        return kOfThree + kSize + 2 + x + y;
      case kDiagonalDownRight:
        return kOfThree + kSize + x - y;
      case kVerticalRight:
        if (right < -1) return kOfThree + kSize + 1 + right;
        return (y % 2 == 0 ? kOfTwo : kOfThree) + kSize + x - y / 2;
      case kHorizontalDown:
        if (down < -1) return kOfThree + kSize - 1 - down;
        return (x % 2 == 0 ? kOfTwo - 1 : kOfThree) + kSize - y + x / 2;
      case kVerticalLeft:
        return (y % 2 == 0 ? kOfTwo : kOfThree + 1) + kSize + 1 + x + y / 2;
      case kHorizontalUp:
        if (x + 2 * y > 2 * kSize - 3) return 0;
        return (x % 2 == 0 ? kOfTwo : kOfThree) + kSize - 2 - y - x / 2;
      default:
        return 0;
    }
  }

  // They are in bytes, by sample and then by mode.
  static constexpr auto kOffsets = [] {
    std::array<std::array<std::uint16_t, kHorizontalUp + 1>, kSize * kSize> offsets{};
    for (int i = 0; i < kSize * kSize; ++i) {
      for (int mode = 0; mode <= kHorizontalUp; ++mode)
        offsets[i][mode] = source(mode, i % kSize, i / kSize) * sizeof(Shorts);
    }
    return offsets;
  }();
};

HWY_INLINE Shorts mean_of_three(Shorts before, Shorts middle, Shorts after) {
  return hn::ShiftRight<2>(before + after + (middle + middle + 2));
}

// Each method predicts only in the lanes that it is given, and leaves the others as they are.
class Predictor {
 public:
  explicit Predictor(int depth)
      : middle_(all(1 << (depth - 1))), top_code_(all((1 << depth) - 1)) {}

  // Returns the lanes in which a mode has needed a neighbour that was missing.
  Which failed() const { return failed_; }

  // `x` and `y` are the block's place in the macroblock, in fours.
  template <int kSize>
  HWY_NOINLINE void predict_block(Samples block, int x, int y, const Neighbours& outer, Which which,
                                  Shorts mode) {
    using Table = EdgeTable<kSize>;
    const Neighbours has = neighbours_of(x, y, kSize / 4, outer);
    const Which needs_all = (mode > kDiagonalDownLeft) & (mode < kVerticalLeft);
    require(which, has, (mode == kHorizontal) | (mode == kHorizontalUp) | needs_all,
            (mode == kVertical) | (mode == kDiagonalDownLeft) | (mode == kVerticalLeft) | needs_all,
            needs_all);

    Shorts values[3 * Table::kLength];
    read_edge<kSize>(block, has, values);
    smooth<Table::kLength>(values, values + Table::kOfThree);
    RUSHES_UNROLL
    for (int i = 0; i + 1 < Table::kLength; ++i) {
      values[Table::kOfTwo + i] =
          hn::BitCast(kShort, hn::AverageRound(hn::BitCast(kUnsigned, values[i]),
                                               hn::BitCast(kUnsigned, values[i + 1])));
    }
    const Shorts dc =
        mean<kSize>(sum<kSize>(values, 1), has.left, sum<kSize>(values + kSize + 1, 1), has.top);

    Which takes[kHorizontalUp + 1];
    RUSHES_UNROLL
    for (int each = 0; each <= kHorizontalUp; ++each) takes[each] = which & (mode == each);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(values);
    for (int row = 0; row < kSize; ++row) {
      RUSHES_UNROLL
      for (int column = 0; column < kSize; ++column) {
        const auto& offsets = Table::kOffsets[row * kSize + column];
        Shorts sample = pick(which, dc, block.at(column, row));
        RUSHES_UNROLL
        for (int each = 0; each <= kHorizontalUp; ++each) {
          if (each != kDc)
            sample =
                pick(takes[each], *reinterpret_cast<const Shorts*>(bytes + offsets[each]), sample);
        }
        block.at(column, row) = sample;
      }
    }
  }

  // Predicts luma or chroma as one block. Chroma's modes must be numbered as luma's are.
  template <int kWidth>
  HWY_NOINLINE void predict_whole(Samples block, int height, const Neighbours& has, Which which,
                                  Shorts mode) {
    const Which is_plane = which & (mode == kPlane);
    const Which is_vertical = which & (mode == kVertical);
    const Which is_horizontal = which & (mode == kHorizontal);
    require(which, has, is_horizontal | is_plane, is_vertical | is_plane, is_plane);

    // A plane is the sum of a term for its column and one for its row.
    const Shorts across = slope(&block.at(0, -1), 1, kWidth);
    const Shorts down = slope(&block.at(-1, 0), Samples::kStride, height);
    const Shorts base = hn::ShiftLeft<4>(block.at(-1, height - 1) + block.at(kWidth - 1, -1) + 1);
    Shorts dc[kWidth / 4] = {};
    Shorts by_column[kWidth];
    RUSHES_UNROLL
    for (int x = 0; x < kWidth; ++x) by_column[x] = across * (x + 1 - kWidth / 2);
    for (int y = 0; y < height; ++y) {
      if (y % 4 == 0) find_means<kWidth>(block, y, has, dc);
      const Shorts by_row = down * (y + 1 - height / 2);
      const Shorts left = block.at(-1, y);
      RUSHES_UNROLL
      for (int x = 0; x < kWidth; ++x) {
        // Whatever saturates here would be clipped anyway.
        const Shorts sloping = hn::SaturatedAdd(hn::SaturatedAdd(by_column[x], by_row), base);
        Shorts sample = pick(is_horizontal, left, dc[x / 4]);
        sample = pick(is_vertical, block.at(x, -1), sample);
        sample = pick(is_plane, clamp(hn::ShiftRight<5>(sloping), all(0), top_code_), sample);
        block.at(x, y) = pick(which, sample, block.at(x, y));
      }
    }
  }

 private:
  HWY_INLINE void require(Which which, const Neighbours& has, Which left, Which top, Which corner) {
    failed_ =
        failed_ |
        (which & (except(left, has.left) | except(top, has.top) | except(corner, has.top_left)));
  }

  // Clause 6.4.11.4. A block that comes later in the macroblock is not there yet.
  static HWY_INLINE Neighbours neighbours_of(int x, int y, int size, const Neighbours& outer) {
    const Which every = every_lane(true);
    Neighbours has{x > 0 ? every : outer.left, y > 0 ? every : outer.top, every, every};
    has.top_left = x == 0 && y == 0 ? outer.top_left : has.left & has.top;
    if (y == 0) {
      has.top_right = x + size < 4 ? outer.top : outer.top_right;
    } else {
      has.top_right = every_lane(x + size < 4 && block_at(x + size, y - 1) < block_at(x, y));
    }
    return has;
  }

  template <int kLength>
  static HWY_INLINE void smooth(const Shorts* from, Shorts* to) {
    RUSHES_UNROLL
    for (int i = 0; i < kLength; ++i)
      to[i] = mean_of_three(from[std::max(i - 1, 0)], from[i], from[std::min(i + 1, kLength - 1)]);
  }

  // An 8x8 block's edge is smoothed first, as in clause 8.3.2.2.1.
  template <int kSize>
  static HWY_INLINE void read_edge(Samples block, const Neighbours& has, Shorts* edge) {
    Shorts rough[3 * kSize + 1];
    Shorts* read = kSize == 8 ? rough : edge;
    read[kSize] = block.at(-1, -1);
    RUSHES_UNROLL
    for (int i = 0; i < kSize; ++i) {
      read[kSize - 1 - i] = block.at(-1, i);
      read[kSize + 1 + i] = block.at(i, -1);
      read[2 * kSize + 1 + i] =
          pick(has.top_right, block.at(kSize + i, -1), block.at(kSize - 1, -1));
    }
    if constexpr (kSize == 8) {
      smooth<3 * kSize + 1>(rough, edge);
      for (const int side : {-1, 1}) {
        const Shorts next = rough[kSize + side];
        edge[kSize + side] =
            mean_of_three(pick(has.top_left, rough[kSize], next), next, rough[kSize + 2 * side]);
      }
    }
  }

  template <int kCount>
  static HWY_INLINE Shorts sum(const Shorts* values, int step) {
    Shorts total = values[0];
    RUSHES_UNROLL
    for (int i = 1; i < kCount; ++i) total = total + values[i * step];
    return total;
  }

  // Takes the sums of the two sides. One that is left out is replaced by the other.
  template <int kCount>
  HWY_INLINE Shorts mean(Shorts left, Which with_left, Shorts top, Which with_top) const {
    const Shorts total = pick(with_left, left, top) + pick(with_top, top, left) + kCount;
    return pick(with_left | with_top, hn::ShiftRight<std::bit_width(unsigned{kCount})>(total),
                middle_);
  }

  // Luma has one mean. Chroma has one for each 4x4 block, of the side or sides that it is nearest.
  template <int kWidth>
  HWY_INLINE void find_means(Samples block, int y, const Neighbours& has, Shorts* dc) const {
    if constexpr (kWidth == 16) {
      if (y > 0) return;
      std::fill_n(dc, 4,
                  mean<16>(sum<16>(&block.at(-1, 0), Samples::kStride), has.left,
                           sum<16>(&block.at(0, -1), 1), has.top));
    } else {
      const Shorts left = sum<4>(&block.at(-1, y), Samples::kStride);
      dc[0] = mean<4>(left, has.left, sum<4>(&block.at(0, -1), 1),
                      y == 0 ? has.top : except(has.top, has.left));
      dc[1] = mean<4>(left, y == 0 ? except(has.left, has.top) : has.left,
                      sum<4>(&block.at(4, -1), 1), has.top);
    }
  }

  // Returns b or c of clause 8.3.3.4. The sum of its terms can pass 16 bits, so it is kept as two.
  static HWY_INLINE Shorts slope(const Shorts* side, int step, int length) {
    const int half = length / 2;
    Shorts sums[2] = {all(0), all(0)};
    for (int i = 0; i < half; i += 2) {
      for (int j = 0; j < 2; ++j)
        sums[j] =
            sums[j] + (side[(half + i + j) * step] - side[(half - 2 - i - j) * step]) * (i + j + 1);
    }
    const int gain = length == 16 ? 5 : 34;
    return (hn::ShiftRight<6>(sums[0]) + hn::ShiftRight<6>(sums[1])) * gain +
           hn::ShiftRight<6>(((sums[0] & 63) + (sums[1] & 63)) * gain + 32);
  }

  Shorts middle_;
  Shorts top_code_;
  Which failed_ = every_lane(false);
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
