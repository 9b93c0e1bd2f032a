#include "host/codec/dnx/row_decoder.h"

#include <algorithm>
#include <cstring>

#include "host/codec/dct/scale.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/dnx/row_decoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/dct/blocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::dnx::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;

constexpr int kGroupBlocks = DecodingTables::kGroupBlocks;

// Past the end of its bytes it reads the last ones again, and has_overrun() says so.
class BitReader {
 public:
  explicit BitReader(ByteSpan bytes) : bytes_(bytes.data()), size_(bytes.size()) {}

  // At least 56 bits can then be taken. It needs no branch.
  HWY_INLINE void refill() {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes_ + std::min(next_, size_), sizeof word);
    window_ |= __builtin_bswap64(word) >> count_;
    next_ += (63 - count_) / 8;
    count_ |= 56U;
  }
  HWY_INLINE std::uint64_t peek(int bits) const { return window_ >> (64 - bits); }
  HWY_INLINE void skip(std::uint64_t bits) {
    window_ <<= bits;
    count_ -= bits;
  }
  // `bits` may be 0.
  HWY_INLINE int take(int bits) {
    const std::uint64_t value = window_ >> 1U >> (63 - bits);
    skip(bits);
    return static_cast<int>(value);
  }
  HWY_INLINE int take_symbol(const DecodingTables::Code* table, int bits) {
    const DecodingTables::Code code = table[peek(bits)];
    skip(code.length);
    return code.symbol;
  }
  bool has_overrun() const { return 8 * next_ - count_ > 8 * size_; }

 private:
  const std::uint8_t* bytes_;
  std::uint64_t size_;
  std::uint64_t next_ = 0;
  std::uint64_t window_ = 0;
  std::uint64_t count_ = 0;
};

using Levels = DecodingTables::Levels;

// Reads a block's AC levels to `out`, at steps of kGroupBlocks in coding order. Returns false if
// they are damaged.
HWY_INLINE bool read_ac(BitReader& bits, const DecodingTables& tables, const Levels* table,
                        std::int16_t* HWY_RESTRICT out) {
  for (std::size_t position = 0;;) {
    // A look-up before the refill keeps the refill out of the chain from one symbol to the next.
    const Levels& found = table[bits.peek(DecodingTables::kLookupBits)];
    bits.refill();
    bits.skip(found.length);
    const std::size_t first = position + found.to_first;
    const std::size_t second = position + found.to_second;
    if (HWY_LIKELY(second < kBlockValues)) {
      out[first * kGroupBlocks] = found.first;
      out[second * kGroupBlocks] = found.second;
      position = second;
    } else if (HWY_LIKELY(found.ends_block != 0)) {
      // If the end stands alone, its level of zero goes to a spare row.
      out[std::min<std::size_t>(first, kBlockValues) * kGroupBlocks] = found.first;
      return (first < kBlockValues) | (found.to_first == Levels::kEndOfBlock);
    } else {
      if (found.to_first != Levels::kLonger) return false;
      const int amplitude =
          found.length > 0 ? found.first : bits.take_symbol(tables.amplitudes.data(), 16);
      const int sign = -bits.take(1);
      const int index =
          bits.take((amplitude & CodeTables::kWithIndex) != 0 ? tables.index_bits : 0);
      position +=
          1 +
          ((amplitude & CodeTables::kWithRun) != 0 ? bits.take_symbol(tables.runs.data(), 10) : 0);
      if (position >= kBlockValues) return false;
      out[position * kGroupBlocks] = static_cast<std::int16_t>(
          ((amplitude % kMaxAmplitude + 1 + kMaxAmplitude * index) ^ sign) - sign);
    }
  }
}

// The blocks that have been read and not yet transformed.
struct BlockGroup {
  // By position in the coding order, then by block.
  HWY_ALIGN std::int16_t levels[(kBlockValues + 1) * kGroupBlocks] = {};
  HWY_ALIGN std::int32_t qscales[kGroupBlocks] = {};
  Plane tops[kGroupBlocks];
};

HWY_INLINE Signed dequantised(const DecodingTables& tables, Signed level, Signed qscale,
                              Signed weight) {
  const Signed step = qscale * weight;
  const Signed magnitude = hn::Abs(level);
  const Signed bias =
      hn::IfThenElse(weight == hn::Set(kSigned, 32), hn::Set(kSigned, tables.bias_at_divisor),
                     hn::Set(kSigned, tables.bias));
  const Signed size = hn::ShiftRightSame(
      (magnitude + magnitude) * step + step + hn::ShiftRight<1>(step) + bias, tables.shift);
  return hn::IfThenZeroElse(level == hn::Zero(kSigned),
                            hn::IfThenElse(level < hn::Zero(kSigned), hn::Neg(size), size));
}

// Transforms `count` blocks from `first`, which is kLanes at most, and leaves their levels zero.
template <class Sample>
HWY_NOINLINE void reconstruct(const DecodingTables& tables, BlockGroup& group, int first,
                              int count) {
  const int depth = tables.depth;
  const Signed qscale = hn::Load(kSigned, group.qscales + first);
  const hn::Rebind<std::int16_t, RealTag> narrow;
  Real block[kBlockValues];
  for (int u = 0; u < 8; ++u) {
    Real column[8];
    RUSHES_UNROLL
    for (int v = 0; v < 8; ++v) {
      const int frequency = 8 * v + u;
      std::int16_t* from = group.levels + kCodingOrder[frequency] * kGroupBlocks + first;
      Signed value = load_widened(from);
      if (frequency > 0)
        value = dequantised(tables, value, qscale, load_widened(&tables.weights[frequency][first]));
      column[v] = hn::ConvertTo(kReal, value) * splat(dct_scale(frequency));
      hn::StoreU(hn::Zero(narrow), narrow, from);
    }
    idct<8, 1>(column);
    RUSHES_UNROLL
    for (int y = 0; y < 8; ++y) block[8 * y + u] = column[y];
  }

  HWY_ALIGN std::uint32_t packed[8][kLanes * 4];
  for (int y = 0; y < 8; ++y) {
    Real row[8];
    RUSHES_UNROLL
    for (int u = 0; u < 8; ++u) row[u] = block[8 * y + u];
    row[0] = row[0] + splat(static_cast<float>(1 << (depth - 1)));
    idct<8, 1>(row);
    pack_rows<8>(row, splat(0), splat(static_cast<float>((1 << depth) - 1)), packed[y]);
  }
  const hn::Full128<std::int16_t> samples;
  for (int lane = 0; lane < count; ++lane) {
    const Plane top = group.tops[first + lane];
    RUSHES_UNROLL
    for (int y = 0; y < 8; ++y) {
      if constexpr (sizeof(Sample) == 2) {
        std::memcpy(top.row(y), &packed[y][4 * lane], 16);
      } else {
        const hn::Rebind<std::uint8_t, decltype(samples)> bytes;
        const auto row =
            hn::BitCast(samples, hn::Load(hn::Full128<std::uint32_t>(), &packed[y][4 * lane]));
        hn::StoreU(hn::DemoteTo(bytes, row), bytes, top.row(y));
      }
    }
  }
}

template <class Sample, bool kFullChroma>
bool decode_row_as(const DecodingTables& tables, int columns, ByteSpan bytes,
                   const Planes& planes) {
  constexpr UnitShape kShape{.full_chroma = kFullChroma};
  constexpr int kEach = kShape.blocks_per_macroblock();
  BlockGroup group;
  const Levels* table = tables.levels.data();
  BitReader bits(bytes);
  std::uint32_t dc[kPlanes] = {};
  const int dc_shift = tables.depth == 12 ? 2 : 0;
  int held = 0;
  for (int column = 0; column < columns; ++column) {
    bits.refill();
    const int qscale = bits.take(kMacroblockHeaderBits - 1);
    // In 4:4:4, a flag of 0 would be a macroblock of RGB.
    if ((bits.take(1) == 0 && kFullChroma) || qscale == 0) return false;
    RUSHES_UNROLL
    for (int slot = 0; slot < kEach; ++slot, ++held) {
      const BlockPlace place = kShape.place_of(slot);
      const int x = place.x + column * (place.plane == 0 || kFullChroma ? 16 : 8);
      group.qscales[held] = qscale;
      group.tops[held] = {planes[place.plane].row(place.y) + x * sizeof(Sample),
                          planes[place.plane].stride_bytes};
      const int size = bits.take_symbol(tables.dc_sizes.data(), 7);
      bits.refill();
      const int value = bits.take(size);
      dc[place.plane] += 2 * value >= 1 << size ? value : value + 1 - (1 << size);
      group.levels[held] = static_cast<std::int16_t>(dc[place.plane] << dc_shift);
      if (!read_ac(bits, tables, table, group.levels + held)) return false;
    }
    if (bits.has_overrun()) return false;
    if (held < kGroupBlocks && column + 1 < columns) continue;
    for (int first = 0; first < held; first += kLanes)
      reconstruct<Sample>(tables, group, first, std::min(kLanes, held - first));
    held = 0;
  }
  return true;
}

bool decode_row_simd(const DecodingTables& tables, const UnitShape& shape, ByteSpan bytes,
                     const Planes& planes) {
  const auto decode = shape.full_chroma  ? decode_row_as<std::uint16_t, true>
                      : tables.depth > 8 ? decode_row_as<std::uint16_t, false>
                                         : decode_row_as<std::uint8_t, false>;
  return decode(tables, shape.columns(), bytes, planes);
}

}  // namespace rushes::dnx::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::dnx {

HWY_EXPORT(decode_row_simd);

bool decode_row(const DecodingTables& tables, const UnitShape& shape, ByteSpan bytes,
                const Planes& planes) {
  return HWY_DYNAMIC_DISPATCH(decode_row_simd)(tables, shape, bytes, planes);
}

}  // namespace rushes::dnx
#endif
