// A 16-bit integer for each of several slices. Highway includes this, and every other header of
// the folder, once for each target.
#if defined(RUSHES_H264_SHORTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_SHORTS_INL_H
#undef RUSHES_H264_SHORTS_INL_H
#else
#define RUSHES_H264_SHORTS_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cstring>

#include "host/frame/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;

using ShortTag = hn::CappedTag<std::int16_t, 16>;
constexpr ShortTag kShort;
constexpr hn::RebindToUnsigned<ShortTag> kUnsigned;
constexpr hn::Repartition<std::uint8_t, ShortTag> kByte;
using Shorts = hn::Vec<ShortTag>;
using Which = hn::Mask<ShortTag>;
constexpr int kSlices = static_cast<int>(hn::MaxLanes(kShort));

// A vector is one or two runs of eight, and shuffles stay within a run.
constexpr hn::FixedTag<std::int16_t, 8> kRun;
using Run = hn::Vec<hn::FixedTag<std::int16_t, 8>>;
constexpr int kRuns = kSlices / 8;

HWY_INLINE Shorts all(int value) { return hn::Set(kShort, static_cast<std::int16_t>(value)); }
HWY_INLINE Shorts operator+(Shorts a, int b) { return a + all(b); }
HWY_INLINE Shorts operator-(Shorts a, int b) { return a - all(b); }
HWY_INLINE Shorts operator*(Shorts a, int b) { return a * all(b); }
HWY_INLINE Shorts operator&(Shorts a, int b) { return a & all(b); }
HWY_INLINE Shorts operator|(Shorts a, int b) { return a | all(b); }
HWY_INLINE Which operator==(Shorts a, int b) { return a == all(b); }
HWY_INLINE Which operator<(Shorts a, int b) { return a < all(b); }
HWY_INLINE Which operator>(Shorts a, int b) { return a > all(b); }

HWY_INLINE Which operator&(Which a, Which b) { return hn::And(a, b); }
HWY_INLINE Which operator|(Which a, Which b) { return hn::Or(a, b); }
HWY_INLINE Which operator^(Which a, Which b) { return hn::Xor(a, b); }
HWY_INLINE Which except(Which a, Which b) { return hn::AndNot(b, a); }
HWY_INLINE Which every_lane(bool holds) { return all(holds ? 1 : 0) > 0; }
HWY_INLINE Which has_bit(Shorts a, int bit) { return hn::TestBit(a, all(1 << bit)); }
HWY_INLINE bool any(Which which) { return !hn::AllFalse(kShort, which); }

HWY_INLINE Shorts pick(Which which, Shorts yes, Shorts no) {
  return hn::IfThenElse(which, yes, no);
}
HWY_INLINE Shorts only(Which which, Shorts a) { return hn::IfThenElseZero(which, a); }
HWY_INLINE Shorts unless(Which which, Shorts a) { return hn::IfThenZeroElse(which, a); }
// These add 1 to the given lanes, and take 1 from them.
HWY_INLINE Shorts operator+(Shorts a, Which which) { return a - hn::VecFromMask(kShort, which); }
HWY_INLINE Shorts operator-(Shorts a, Which which) { return a + hn::VecFromMask(kShort, which); }

HWY_INLINE Shorts clamp(Shorts a, Shorts least, Shorts most) {
  return hn::Min(hn::Max(a, least), most);
}

// These two take the lanes as unsigned.
template <int kBits>
HWY_INLINE Shorts shift_down(Shorts a) {
  return hn::BitCast(kShort, hn::ShiftRight<kBits>(hn::BitCast(kUnsigned, a)));
}
HWY_INLINE Shorts high_product(Shorts a, Shorts b) {
  return hn::BitCast(kShort, hn::MulHigh(hn::BitCast(kUnsigned, a), hn::BitCast(kUnsigned, b)));
}

// The lanes of a vector, for the few things that are done one lane at a time.
struct alignas(32) Spread : std::array<std::int16_t, kSlices> {};

HWY_INLINE Spread spread(Shorts a) {
  Spread lanes;
  hn::Store(a, kShort, lanes.data());
  return lanes;
}
HWY_INLINE Shorts collect(const Spread& lanes) { return hn::Load(kShort, lanes.data()); }

HWY_INLINE std::int16_t lane_of(const Shorts& a, int lane) {
  std::int16_t value = 0;
  std::memcpy(&value, reinterpret_cast<const std::int16_t*>(&a) + lane, sizeof value);
  return value;
}
HWY_INLINE void set_lane(Shorts& a, int lane, std::int16_t value) {
  std::memcpy(reinterpret_cast<std::int16_t*>(&a) + lane, &value, sizeof value);
}

template <class Visit>
HWY_INLINE void for_each_lane(Which which, Visit visit) {
  std::uint8_t bytes[8] = {};
  hn::StoreMaskBits(kShort, which, bytes);
  for (unsigned lanes = bytes[0] | bytes[1] << 8U; lanes != 0; lanes &= lanes - 1)
    visit(std::countr_zero(lanes));
}

// Returns make(0), and after it make(1) if there is room.
template <class Tag = ShortTag, class Make>
HWY_INLINE hn::Vec<Tag> join_runs(Make make) {
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    return make(0);
  } else {
    return hn::Combine(Tag(), make(1), make(0));
  }
}

HWY_INLINE Run run_of(const Shorts& a, int run) {
  return hn::Load(kRun, reinterpret_cast<const std::int16_t*>(&a) + 8 * run);
}

// Each byte of `indices` is below 16, or has its top bit set to give 0.
HWY_INLINE Shorts shuffle_bytes(const std::uint8_t* table, Shorts indices) {
  return hn::BitCast(
      kShort, hn::TableLookupBytesOr0(hn::LoadDup128(kByte, table), hn::BitCast(kByte, indices)));
}

template <std::size_t kSize>
struct alignas(16) ByteTable : std::array<std::uint8_t, kSize> {};

// The same for 64 entries. `low` is each byte's index modulo 16, and `high` is the lane's whole.
HWY_INLINE Shorts shuffle_bytes(const ByteTable<64>& table, Shorts low, Shorts high) {
  const Shorts first =
      pick(high > 15, shuffle_bytes(&table[16], low), shuffle_bytes(&table[0], low));
  const Shorts last =
      pick(high > 47, shuffle_bytes(&table[48], low), shuffle_bytes(&table[32], low));
  return pick(high > 31, last, first);
}

HWY_INLINE Shorts look_up(const ByteTable<16>& table, Shorts index) {
  return shuffle_bytes(table.data(), index | 0x8000);
}
HWY_INLINE Shorts look_up(const ByteTable<64>& table, Shorts index) {
  return shuffle_bytes(table, (index & 15) | 0x8000, index);
}

// Looks in a table that is too large to shuffle. Gathers are slower than this on many processors.
HWY_INLINE Shorts fetch(const std::uint16_t* table, Shorts index) {
  const Spread indices = spread(index);
  return join_runs([&](int run) HWY_ATTR {
    Run found = hn::Zero(kRun);
    RUSHES_UNROLL
    for (int i = 0; i < 8; ++i) {
      found = hn::InsertLane(
          found, i,
          static_cast<std::int16_t>(table[static_cast<std::uint16_t>(indices[8 * run + i])]));
    }
    return found;
  });
}

// Few processors shift each 16-bit lane by its own count, so lanes are multiplied by this instead.
// `exponent` is from 0 to 15.
HWY_INLINE Shorts power_of_two(Shorts exponent) {
  static constexpr ByteTable<16> kPowers{{1, 2, 4, 8, 16, 32, 64, 128}};
  return shuffle_bytes(kPowers.data(), (exponent ^ all(0x0800)) ^ hn::ShiftLeft<8>(exponent));
}

// Returns 16 or more for 0.
HWY_INLINE Shorts leading_zeros(Shorts a) {
  static constexpr ByteTable<16> kOfHigh{{16, 3, 2, 2, 1, 1, 1, 1}};
  static constexpr ByteTable<16> kOfLow{{16, 7, 6, 6, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4}};
  const auto least = [](Shorts x, Shorts y) HWY_ATTR {
    return hn::BitCast(kShort, hn::Min(hn::BitCast(kByte, x), hn::BitCast(kByte, y)));
  };
  const Shorts of_bytes = least(shuffle_bytes(kOfHigh.data(), shift_down<4>(a) & 0x0f0f),
                                shuffle_bytes(kOfLow.data(), a & 0x0f0f));
  return least(shift_down<8>(of_bytes), of_bytes + 8);
}

template <class Unit>
HWY_INLINE void interleave(Shorts& low, Shorts& high) {
  const hn::Repartition<Unit, ShortTag> tag;
  const auto a = hn::BitCast(tag, low);
  const auto b = hn::BitCast(tag, high);
  low = hn::BitCast(kShort, hn::InterleaveLower(tag, a, b));
  high = hn::BitCast(kShort, hn::InterleaveUpper(tag, a, b));
}

// Transposes the 8x8 tile in each run.
HWY_INLINE void transpose_runs(const Shorts* from, Shorts* to) {
  Shorts rows[8];
  RUSHES_UNROLL
  for (int i = 0; i < 8; ++i) rows[i] = from[i];
  RUSHES_UNROLL
  for (int i = 0; i < 8; i += 2) interleave<std::int16_t>(rows[i], rows[i + 1]);
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) interleave<std::int32_t>(rows[i + (i & 2)], rows[i + (i & 2) + 2]);
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) {
    interleave<std::int64_t>(rows[i], rows[i + 4]);
    to[4 * (i % 2) + (i & 2)] = rows[i];
    to[4 * (i % 2) + (i & 2) + 1] = rows[i + 4];
  }
}

// These load and store eight samples of a picture.
template <class Sample>
HWY_INLINE Run load_run(const Sample* from) {
  if constexpr (sizeof(Sample) == 1) {
    return hn::PromoteTo(kRun, hn::LoadU(hn::FixedTag<Sample, 8>(), from));
  } else {
    return hn::LoadU(kRun, reinterpret_cast<const std::int16_t*>(from));
  }
}
template <class Sample>
HWY_INLINE void store_run(Run run, Sample* to) {
  if constexpr (sizeof(Sample) == 1) {
    const hn::FixedTag<Sample, 8> narrow;
    hn::StoreU(hn::DemoteTo(narrow, run), narrow, to);
  } else {
    hn::StoreU(run, kRun, reinterpret_cast<std::int16_t*>(to));
  }
}

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
