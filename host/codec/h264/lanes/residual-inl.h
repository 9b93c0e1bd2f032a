// Scaling and the inverse transforms, of clause 8.5. They need 32 bits, and so more vectors.
#if defined(RUSHES_H264_RESIDUAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_RESIDUAL_INL_H
#undef RUSHES_H264_RESIDUAL_INL_H
#else
#define RUSHES_H264_RESIDUAL_INL_H
#endif

#include "host/codec/h264/format/headers.h"
#include "host/codec/h264/lanes/prediction-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

constexpr int kParts = kSlices / kLanes;
using Wide = Signed[kParts];

HWY_INLINE Signed widened(const Shorts& a, int part) {
  return load_widened(reinterpret_cast<const std::int16_t*>(&a) + part * kLanes);
}

constexpr auto kPlaces4x4 = inverted(kScan4x4);
constexpr auto kPlaces8x8 = inverted(kScan8x8);
constexpr auto kPlacesChromaDc422 = inverted(kScanChromaDc422);

// One plane's multipliers, in 64ths, for one size of block. Each lane has its own matrix.
template <int kSize>
class Scales {
 public:
  void set_weights(int lane, const std::array<std::uint8_t, kSize * kSize>& in_scan) {
    for (int i = 0; i < kSize * kSize; ++i)
      set_lane(weights_[i], lane, in_scan[kSize == 4 ? kPlaces4x4[i] : kPlaces8x8[i]]);
  }

  // The other lanes get 0, and so no residual.
  void set_qp(Which which, Shorts qp) {
    const Shorts key = only(which, qp + 1);
    if (hn::AllTrue(kShort, key == key_)) return;
    key_ = key;
    Shorts norms[kClasses];
    const Shorts factor = only(which, split(qp, norms));
    for (int part = 0; part < kParts; ++part) {
      const Signed wide_factor = widened(factor, part);
      for (int y = 0; y < kSize; ++y) {
        RUSHES_UNROLL
        for (int x = 0; x < kSize; ++x) {
          const Shorts scale = weights_[y * kSize + x] *
                               norms[kSize == 4 ? norm_class_4x4(x, y) : norm_class_8x8(x, y)];
          scales_[part][y * kSize + x] = widened(scale, part) * wide_factor;
        }
      }
    }
  }

  HWY_INLINE const Signed* of_part(int part) const { return scales_[part]; }

  // Returns the first multiplier, at a quantiser of its own.
  HWY_INLINE Signed of_dc(Shorts qp, int part) const {
    Shorts norms[kClasses];
    const Shorts factor = split(qp, norms);
    const Shorts scale = weights_[0] * norms[0];
    return widened(scale, part) * widened(factor, part);
  }

 private:
  static constexpr int kClasses = kSize == 4 ? 3 : 6;

  // Finds normAdjust, and returns the power of two that goes with it.
  static HWY_INLINE Shorts split(Shorts qp, Shorts* norms) {
    constexpr int kSixth = 10923;
    const Shorts octave = high_product(qp, all(kSixth));
    for (int i = 0; i < kClasses; ++i)
      norms[i] =
          shuffle_bytes(kSize == 4 ? kNorms4x4[i] : kNorms8x8[i], (qp - octave * 6) | 0x8000);
    return power_of_two(octave + (kSize == 4 ? 2 : 0));
  }

  Shorts weights_[kSize * kSize] = {};
  // It tells what the scales are for.
  Shorts key_ = {};
  Signed scales_[kParts][kSize * kSize] = {};
};

HWY_INLINE void inverse_transform(Signed (&v)[4]) {
  const Signed sum = v[0] + v[2];
  const Signed difference = v[0] - v[2];
  const Signed inner = hn::ShiftRight<1>(v[1]) - v[3];
  const Signed outer = v[1] + hn::ShiftRight<1>(v[3]);
  v[0] = sum + outer;
  v[1] = difference + inner;
  v[2] = difference - inner;
  v[3] = sum - outer;
}

HWY_INLINE void inverse_transform(Signed (&v)[8]) {
  Signed even[4] = {v[0], v[2], v[4], v[6]};
  inverse_transform(even);
  const Signed a = v[5] - v[3] - v[7] - hn::ShiftRight<1>(v[7]);
  const Signed b = v[1] + v[7] - v[3] - hn::ShiftRight<1>(v[3]);
  const Signed c = v[7] - v[1] + v[5] + hn::ShiftRight<1>(v[5]);
  const Signed d = v[3] + v[5] + v[1] + hn::ShiftRight<1>(v[1]);
  const Signed odd[4] = {d - hn::ShiftRight<2>(a), hn::ShiftRight<2>(b) - c,
                         b + hn::ShiftRight<2>(c), a + hn::ShiftRight<2>(d)};
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) {
    v[i] = even[i] + odd[i];
    v[7 - i] = even[i] - odd[i];
  }
}

template <int kCount>
HWY_INLINE void hadamard(Signed* v, int step) {
  const Signed sum = v[0] + v[step];
  const Signed difference = v[0] - v[step];
  if constexpr (kCount == 2) {
    v[0] = sum;
    v[step] = difference;
  } else {
    const Signed last_sum = v[2 * step] + v[3 * step];
    const Signed last_difference = v[2 * step] - v[3 * step];
    v[0] = sum + last_sum;
    v[step] = sum - last_sum;
    v[2 * step] = difference - last_difference;
    v[3 * step] = difference + last_difference;
  }
}

// Finds the DC coefficient of each 4x4 block of a plane, row by row.
template <int kColumns, int kRows>
HWY_NOINLINE void transform_dc(const Levels& levels, const Scales<4>& scales, Shorts qp, Wide* dc) {
  constexpr int kCount = kColumns * kRows;
  for (int part = 0; part < kParts; ++part) {
    Signed values[kCount];
    RUSHES_UNROLL
    for (int i = 0; i < kCount; ++i)
      values[i] = widened(levels[kCount == 16  ? kPlaces4x4[i]
                                 : kCount == 8 ? kPlacesChromaDc422[i]
                                               : i],
                          part);
    RUSHES_UNROLL
    for (int y = 0; y < kRows; ++y) hadamard<kColumns>(values + y * kColumns, 1);
    RUSHES_UNROLL
    for (int x = 0; x < kColumns; ++x) hadamard<kRows>(values + x, kColumns);
    const Signed scale = scales.of_dc(qp + (kCount == 8 ? 3 : 0), part);
    RUSHES_UNROLL
    for (int i = 0; i < kCount; ++i) {
      dc[i][part] = kCount == 4 ? hn::ShiftRight<7>(values[i] * scale)
                                : hn::ShiftRight<8>(values[i] * scale + hn::Set(kSigned, 128));
    }
  }
}

HWY_INLINE void store_residual(Signed value, Shorts& to, int part) {
  const hn::Rebind<std::int16_t, RealTag> narrow;
  hn::Store(hn::DemoteTo(narrow, hn::ShiftRight<6>(value)), narrow,
            reinterpret_cast<std::int16_t*>(&to) + part * kLanes);
}

// `dc` is added to the first coefficient.
template <int kSize>
HWY_NOINLINE void transform(const Levels* levels, const Scales<kSize>& scales, const Wide& dc,
                            Shorts* HWY_RESTRICT residual) {
  const Signed half = hn::Set(kSigned, 32);
  for (int part = 0; part < kParts; ++part) {
    const Signed* scale = scales.of_part(part);
    Signed columns[kSize][kSize];
    RUSHES_UNROLL
    for (int y = 0; y < kSize; ++y) {
      Signed row[kSize];
      RUSHES_UNROLL
      for (int x = 0; x < kSize; ++x) {
        const int i = y * kSize + x;
        const Shorts& level =
            kSize == 4 ? levels[0][kPlaces4x4[i]] : levels[kPlaces8x8[i] % 4][kPlaces8x8[i] / 4];
        row[x] = hn::ShiftRight<6>(widened(level, part) * scale[i] + half);
      }
      if (y == 0) row[0] = row[0] + dc[part] + half;
      inverse_transform(row);
      RUSHES_UNROLL
      for (int x = 0; x < kSize; ++x) columns[x][y] = row[x];
    }
    for (int x = 0; x < kSize; ++x) {
      Signed column[kSize];
      RUSHES_UNROLL
      for (int y = 0; y < kSize; ++y) column[y] = columns[x][y];
      inverse_transform(column);
      RUSHES_UNROLL
      for (int y = 0; y < kSize; ++y) store_residual(column[y], residual[y * kSize + x], part);
    }
  }
}

// Adds residuals to predictions.
class Adder {
 public:
  explicit Adder(int depth) : top_code_(all((1 << depth) - 1)), limit_(11 << (depth - 3)) {}

  // Returns the lanes that have had a residual far larger than any picture needs. Up to this limit
  // no decoder's arithmetic overflows, and so all agree.
  Which failed() const { return (most_ > limit_) | (least_ < -limit_); }

  // With a `step` of 0, every sample has the same residual.
  template <int kSize, int kStep = 1>
  HWY_INLINE void add(const Shorts* residual, Samples block) {
    Shorts least = least_;
    Shorts most = most_;
    const Shorts top_code = top_code_;
    for (int y = 0; y < kSize; ++y) {
      RUSHES_UNROLL
      for (int x = 0; x < kSize; ++x) {
        const Shorts value = residual[(y * kSize + x) * kStep];
        least = hn::Min(least, value);
        most = hn::Max(most, value);
        block.at(x, y) = clamp(block.at(x, y) + value, all(0), top_code);
      }
    }
    least_ = least;
    most_ = most;
  }

 private:
  Shorts top_code_;
  int limit_;
  Shorts least_ = all(0);
  Shorts most_ = all(0);
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
