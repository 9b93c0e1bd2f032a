#include "host/codec/dnx/slice_encoder.h"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/dnx/slice_encoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/dct/blocks-inl.h"
#include "host/codec/dct/packing-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::dnx::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;

constexpr hn::Repartition<std::int16_t, RealTag> kShorts;
using Shorts = hn::Vec<hn::Repartition<std::int16_t, RealTag>>;

// Each lane has two magnitudes, of its block's even and odd positions.
HWY_INLINE Signed larger_of_pairs(Shorts magnitudes) {
  const Signed pairs = hn::BitCast(kSigned, magnitudes);
  return hn::Max(hn::ShiftRight<16>(pairs), pairs & hn::Set(kSigned, 0xffff));
}

// `peaks` are those of each quarter of the coding order.
HWY_INLINE void dither_flat_blocks(int dither, const Shorts* peaks, int first, Slice& slice) {
  constexpr int kPosition = kCodingOrder[kDitherFrequency];
  static_assert(kFirstDetail == Slice::kQuarter);
  const Signed detail = larger_of_pairs(hn::Max(peaks[1], hn::Max(peaks[2], peaks[3])));
  const Signed peak = hn::Max(larger_of_pairs(peaks[0]), hn::ShiftLeft<kDetailShift>(detail));
  if (hn::AllFalse(kSigned, peak < hn::Set(kSigned, dither))) return;
  HWY_ALIGN std::int32_t of_lanes[kLanes];
  hn::Store(peak, kSigned, of_lanes);
  for (int block = first; block < std::min(first + kLanes, slice.blocks); ++block) {
    if (!wants_dither(dither, slice.dc[block], of_lanes[block - first])) continue;
    slice.coefficients[block * kBlockValues + kPosition] = static_cast<std::int16_t>(dither);
    slice.peaks[kPosition / Slice::kQuarter] = dither;
  }
}

void transform_slice_simd(const TransformTables& tables, const std::uint16_t* band, Slice& slice) {
  // Adding this rounds a value, and leaves it in the low 16 bits.
  const Real rounding = splat(0x1.8p23F);
  Shorts peaks[4] = {hn::Zero(kShorts), hn::Zero(kShorts), hn::Zero(kShorts), hn::Zero(kShorts)};
  slice.peaks = {};
  for (int first = 0; first < slice.blocks; first += kLanes) {
    const int phase = first % TransformTables::kPeriod;
    const float* HWY_RESTRICT gains = &tables.gains[phase / 16][0][phase % 16];
    Word held[kBlockValues];
    transform_blocks(
        band, tables.stride, &tables.offsets[slice.first_block + first], 1 << (kEncoderDepth - 1),
        [&](int frequency, Real value) HWY_ATTR {
          held[frequency] =
              hn::BitCast(kWord, mul_add(value, hn::Load(kReal, gains + 16 * frequency), rounding));
        });
    const hn::Rebind<std::int16_t, RealTag> narrow;
    hn::StoreU(
        hn::DemoteTo(narrow, hn::ShiftRight<16>(hn::ShiftLeft<16>(hn::BitCast(kSigned, held[0])))),
        narrow, slice.dc + first);
    held[0] = hn::Zero(kWord);
    RUSHES_UNROLL
    for (int position = 1; position <= kLastLifted; ++position) {
      Word& value = held[kZigzag[position]];
      const Signed sign = hn::BroadcastSignBit(hn::ShiftLeft<16>(hn::BitCast(kSigned, value)));
      const Signed lift = hn::Load(kSigned, &tables.lifts[phase / 16][position][phase % 16]);
      value = value + hn::BitCast(kWord, (lift ^ sign) - sign);
    }

    // The bitstream goes block by block. Coefficients are turned that way in pairs, which halves
    // the shuffles.
    std::int16_t* out = slice.coefficients + first * kBlockValues;
    Shorts own[4] = {};
    RUSHES_UNROLL
    for (int position = 0; position < kBlockValues; position += 2 * kLanes) {
      Real tile[kLanes];
      RUSHES_UNROLL
      for (int i = 0; i < kLanes; ++i) {
        const int at = position + 2 * i;
        Word pair = hn::OrAnd(hn::ShiftLeft<16>(held[kZigzag[at + 1]]), held[kZigzag[at]],
                              hn::Set(kWord, 0xffff));
        own[at / Slice::kQuarter] =
            hn::Max(own[at / Slice::kQuarter], hn::Abs(hn::BitCast(kShorts, pair)));
        if (at == 0) pair = pair | hn::Set(kWord, kOverEveryCoefficient);
        tile[i] = hn::BitCast(kReal, pair);
      }
      transpose(tile);
      RUSHES_UNROLL
      for (int i = 0; i < kLanes; ++i)
        hn::Store(hn::BitCast(kShorts, tile[i]), kShorts, out + i * kBlockValues + position);
    }
    RUSHES_UNROLL
    for (int quarter = 0; quarter < 4; ++quarter)
      peaks[quarter] = hn::Max(peaks[quarter], own[quarter]);
    dither_flat_blocks(tables.dither, own, first, slice);
  }
  for (int quarter = 0; quarter < 4; ++quarter) {
    const int peak = hn::GetLane(hn::MaxOfLanes(kSigned, larger_of_pairs(peaks[quarter])));
    slice.peaks[quarter] = std::max(slice.peaks[quarter], peak);
  }
}

// Packs each DC, and each coefficient that will not be zero, with its position in the high half.
// Returns how many there are.
template <int kQuarters>
int gather_levels(const Slice& slice, int threshold, std::int32_t* HWY_RESTRICT packed) {
  const Signed limit = hn::Set(kSigned, threshold - 1);
  Signed positions = hn::ShiftLeft<16>(hn::Iota(kSigned, 0));
  std::ptrdiff_t count = 0;
  const std::int16_t* end = slice.coefficients + slice.blocks * kBlockValues;
  for (const std::int16_t* block = slice.coefficients; block < end; block += kBlockValues) {
    RUSHES_UNROLL
    for (int i = 0; i < kQuarters * Slice::kQuarter; i += kLanes) {
      const Signed value = load_widened(block + i);
      const auto kept = hn::Abs(value) > limit;
      const Signed items =
          hn::OrAnd(positions + hn::Set(kSigned, i << 16), value, hn::Set(kSigned, 0xffff));
      hn::StoreU(compress(kSigned, items, kept), kSigned, packed + count);
      count += static_cast<std::ptrdiff_t>(hn::CountTrue(kSigned, kept));
    }
    positions = positions + hn::Set(kSigned, kBlockValues << 16);
  }
  return static_cast<int>(count);
}

// Puts each block's DC in the table, after the end of the block before and any macroblock's header.
void enter_dcs(const Slice& slice, int qscale, SymbolTable& symbols) {
  const UnitShape& shape = symbols.plan.header.shape;
  const std::uint32_t* by_difference = &symbols.dc_entries[symbols.dc_entries.size() / 2];
  std::uint64_t* HWY_RESTRICT entries = &symbols.entries[SymbolTable::kFirstDc];
  for (int block = 0; block < slice.blocks; ++block)
    entries[block] = by_difference[slice.dc[block]];

  const Codeword end = symbols.plan.codes.end_of_block();
  const Codeword header = macroblock_header(qscale, shape.full_chroma);
  for (int block = 0; block < slice.blocks; block += shape.blocks_per_macroblock()) {
    const int length = static_cast<int>(entries[block] & 0xffU) - end.length;
    const Codeword dc{entries[block] >> 8U & ((1U << length) - 1), length};
    entries[block] = SymbolTable::entry((block > 0 ? end.then(header) : header).then(dc));
  }
}

// Turns packed coefficients into indexes of the symbol table.
void index_symbols(const std::int32_t* packed, int count, const Quantiser& quantiser,
                   SymbolTable& symbols, std::int32_t* HWY_RESTRICT indexes) {
  const Signed one = hn::Set(kSigned, 1);
  const Signed max_level = hn::Set(kSigned, SymbolTable::kMaxLevel);
  int next_entry = SymbolTable::kFirstDc + kMaxSliceBlocks;
  for (int i = 0; i < count; i += kLanes) {
    const Signed item = hn::Load(kSigned, packed + i);
    const Signed position = hn::ShiftRight<16>(item);
    const Signed run = position - hn::ShiftRight<16>(hn::LoadU(kSigned, packed + i - 1)) - one;
    const Signed value = hn::ShiftRight<16>(hn::ShiftLeft<16>(item));
    const Real steps = mul_add(hn::ConvertTo(kReal, hn::Abs(value)), splat(quantiser.inverse_step),
                               splat(Quantiser::kBias));
    const Signed magnitude = hn::Max(hn::ConvertTo(kSigned, steps), one);
    const Signed sign = hn::BroadcastSignBit(value);
    const Signed level = (magnitude ^ sign) - sign;
    const auto is_dc = (position & hn::Set(kSigned, kBlockValues - 1)) == hn::Zero(kSigned);
    static_assert(SymbolTable::kRunStride == 128 + 8);
    hn::Store(
        hn::IfThenElse(is_dc, hn::ShiftRight<6>(position) + hn::Set(kSigned, SymbolTable::kFirstDc),
                       hn::ShiftLeft<7>(run) + hn::ShiftLeft<3>(run) + level + max_level),
        kSigned, indexes + i);
    const auto is_large = hn::AndNot(is_dc, magnitude > max_level);
    if (HWY_LIKELY(hn::AllFalse(kSigned, is_large))) continue;

    HWY_ALIGN std::int32_t levels[kLanes];
    HWY_ALIGN std::int32_t runs[kLanes];
    hn::Store(level, kSigned, levels);
    hn::Store(run, kSigned, runs);
    std::uint8_t mask[8] = {};
    hn::StoreMaskBits(kSigned, is_large, mask);
    for (unsigned lanes = mask[0] | mask[1] << 8U; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      symbols.entries[next_entry] =
          SymbolTable::entry(symbols.plan.codes.ac_codeword(levels[lane], runs[lane]));
      indexes[i + lane] = next_entry++;
    }
  }
}

// Four codewords nearly always fit in one put.
HWY_INLINE void put_symbols(BitWriter& writer, const std::uint64_t* entries,
                            const std::int32_t* indexes, int count) {
  for (int i = 0; i < count; i += 4) {
    const std::uint64_t a = entries[indexes[i]];
    const std::uint64_t b = entries[indexes[i + 1]];
    const std::uint64_t c = entries[indexes[i + 2]];
    const std::uint64_t d = entries[indexes[i + 3]];
    const std::uint64_t length = (a + b + c + d) & 0xffU;
    if (HWY_LIKELY(length <= BitWriter::kLongestPut)) {
      const auto join = [](std::uint64_t bits, std::uint64_t next) {
        return bits << (next & 63U) | next >> 8U;
      };
      writer.put(join(join(join(a >> 8U, b), c), d), length);
    } else {
      for (const std::uint64_t entry : {a, b, c, d}) writer.put(entry >> 8U, entry & 0xffU);
    }
  }
}

std::size_t write_slice_simd(const Slice& slice, const Quantiser& quantiser, SymbolTable& symbols,
                             std::uint8_t* out) {
  constexpr int kMargin = 16;
  HWY_ALIGN std::int32_t storage[kMaxSliceBlocks * kBlockValues + 2 * kMargin];
  HWY_ALIGN std::int32_t indexes[kMaxSliceBlocks * kBlockValues + kMargin];
  std::int32_t* packed = storage + kMargin;
  const int threshold = quantiser.threshold;
  const auto gather = slice.peaks[3] >= threshold   ? gather_levels<4>
                      : slice.peaks[2] >= threshold ? gather_levels<3>
                      : slice.peaks[1] >= threshold ? gather_levels<2>
                                                    : gather_levels<1>;
  const int count = gather(slice, threshold, packed);
  packed[-1] = 0;
  hn::StoreU(hn::Zero(kSigned), kSigned, packed + count);
  enter_dcs(slice, quantiser.qscale, symbols);
  index_symbols(packed, count, quantiser, symbols, indexes);

  const std::uint64_t* entries = symbols.entries.data();
  const Codeword end = symbols.plan.codes.end_of_block();
  if (out == nullptr) {
    std::size_t bits = end.length;
    for (int i = 0; i < count; ++i) bits += entries[indexes[i]] & 0xffU;
    return bits;
  }
  // A level of zero has an empty entry.
  std::fill_n(indexes + count, 4, SymbolTable::kMaxLevel);
  BitWriter writer(out);
  put_symbols(writer, entries, indexes, count);
  writer.put(end.bits, end.length);
  return writer.bits_since(out);
}

}  // namespace rushes::dnx::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::dnx {

HWY_EXPORT(transform_slice_simd);
HWY_EXPORT(write_slice_simd);

void transform_slice(const TransformTables& tables, const std::uint16_t* band, Slice& slice) {
  HWY_DYNAMIC_DISPATCH(transform_slice_simd)(tables, band, slice);
}

std::size_t write_slice(const Slice& slice, const Quantiser& quantiser, SymbolTable& symbols,
                        std::uint8_t* out) {
  return HWY_DYNAMIC_DISPATCH(write_slice_simd)(slice, quantiser, symbols, out);
}

TransformTables::TransformTables(const EncodingPlan& plan) : dither(plan.dither) {
  const UnitShape& shape = plan.header.shape;
  const int luma = shape.columns() * kMacroblock;
  const int chroma = shape.full_chroma ? luma : luma / 2;
  plane_starts = {0, luma, luma + chroma};
  // An odd number of cache lines spreads the rows over the cache's sets.
  stride = round_up(luma + 2 * chroma, 64) + 32;
  for (int block = 0; block < shape.blocks_per_row() + 16; ++block) {
    const BlockPlace place = shape.place_of(std::min(block, shape.blocks_per_row() - 1));
    offsets.push_back(place.y * stride + plane_starts[place.plane] + place.x);
  }
  for (int block = 0; block < kPeriod; ++block) {
    const int kind = shape.place_of(block).plane == 0 ? 0 : 1;
    for (int i = 0; i < kBlockValues; ++i) gains[block / 16][i][block % 16] = plan.gains[kind][i];
    for (int i = 0; i <= kLastLifted; ++i)
      lifts[block / 16][i][block % 16] = plan.lifts[kind][kZigzag[i]];
  }
}

SymbolTable::SymbolTable(const EncodingPlan& encoding)
    : plan(encoding), entries(kFirstDc + kMaxSliceBlocks * kBlockValues) {
  for (int run = 0; run <= kMaxRun; ++run) {
    for (int level = -kMaxLevel; level <= kMaxLevel; ++level) {
      if (level != 0)
        entries[run * kRunStride + kMaxLevel + level] = entry(plan.codes.ac_codeword(level, run));
    }
  }
  const int largest = (8 << plan.header.depth) - 1;
  for (int difference = -largest; difference <= largest; ++difference) {
    const auto size = static_cast<int>(std::bit_width(static_cast<unsigned>(std::abs(difference))));
    dc_entries.push_back(static_cast<std::uint32_t>(
        entry(plan.codes.end_of_block().then(plan.codes.dc_codeword(difference, size)))));
  }
}

}  // namespace rushes::dnx
#endif
