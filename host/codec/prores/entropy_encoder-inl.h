// Quantises and codes one component of a slice. Highway includes this once for each target.
//
// A codebook depends on the previous symbol, not on the previous code. So once the levels that are
// not zero have been packed together, all their codewords can be worked out in vectors, and only
// the joining of the bits is serial.
#if defined(RUSHES_PRORES_ENTROPY_ENCODER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_PRORES_ENTROPY_ENCODER_INL_H
#undef RUSHES_PRORES_ENTROPY_ENCODER_INL_H
#else
#define RUSHES_PRORES_ENTROPY_ENCODER_INL_H
#endif

#include <array>
#include <cmath>
#include <cstring>

#include "host/codec/dct/packing-inl.h"
#include "host/codec/prores/format/encoding.h"
#include "host/codec/prores/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::prores::HWY_NAMESPACE {

// The codebooks of one kind of symbol, as byte tables indexed by the previous symbol.
struct alignas(16) BookTables {
  static constexpr int kLastIndex = 15;

  std::uint8_t first_exponential[16];
  std::uint8_t exponent_base[16];
  std::uint8_t length_base[16];
  std::uint8_t rice_bits[16];

  constexpr void set(int index, Codebook book) {
    first_exponential[index] = static_cast<std::uint8_t>(book.first_exponential());
    exponent_base[index] = static_cast<std::uint8_t>(1 << book.exponent_bits);
    length_base[index] = static_cast<std::uint8_t>(book.switch_zeros - book.exponent_bits + 5);
    rice_bits[index] = static_cast<std::uint8_t>(book.rice_bits);
  }

  template <class BookOf>
  static constexpr BookTables of(BookOf book_of) {
    BookTables tables{};
    for (int i = 0; i <= kLastIndex; ++i) tables.set(i, book_of(i));
    return tables;
  }
};

constexpr BookTables kRunBooks = BookTables::of(run_book);
constexpr BookTables kLevelBooks = BookTables::of(level_book);
// The last entry stands for "no symbol before".
constexpr BookTables kDcBooks = [] {
  BookTables tables = BookTables::of(dc_book);
  tables.set(BookTables::kLastIndex, kFirstDcBook);
  return tables;
}();

struct Codewords {
  Word bits;
  Word lengths;
};

HWY_INLINE Word words(std::uint32_t value) { return hn::Set(kWord, value); }
HWY_INLINE Word as_words(Signed value) { return hn::BitCast(kWord, value); }

HWY_INLINE Codewords codewords(const BookTables& books, Signed value, Signed previous) {
  const hn::Repartition<std::uint8_t, RealTag> bytes;
  // The top bit in a lane's other three bytes makes them zero.
  const auto index =
      hn::BitCast(bytes, as_words(hn::Min(previous, hn::Set(kSigned, BookTables::kLastIndex))) |
                             words(0x80808000));
  const auto look_up = [&](const std::uint8_t* table) HWY_ATTR {
    return hn::BitCast(kSigned, hn::TableLookupBytesOr0(hn::LoadDup128(bytes, table), index));
  };
  const Signed first_exponential = look_up(books.first_exponential);
  const Word rice_bits = as_words(look_up(books.rice_bits));

  // A float's exponent is the position of the highest bit, plus 127.
  const Signed shifted = value - first_exponential + look_up(books.exponent_base);
  const Signed exponent = hn::ShiftRight<23>(hn::BitCast(kSigned, hn::ConvertTo(kReal, shifted)));
  const Signed long_length =
      exponent + exponent + look_up(books.length_base) - hn::Set(kSigned, 2 * 127 + 4);

  const Word zeros = as_words(value) >> rice_bits;
  const Word short_bits = as_words(value) - ((zeros - words(1)) << rice_bits);
  const auto is_short = hn::RebindMask(kWord, value < first_exponential);
  return {hn::IfThenElse(is_short, short_bits, as_words(shifted)),
          hn::IfThenElse(is_short, zeros + rice_bits + words(1), as_words(long_length))};
}

// Writes two vectors of symbols, each a `lead` codeword and then a `tail`. Four symbols nearly
// always fit in one put.
HWY_INLINE void put_symbols(BitWriter& writer, const Codewords (&lead)[2],
                            const Codewords (&tail)[2]) {
  const hn::Repartition<std::uint64_t, RealTag> wide;
  using Wide = hn::Vec<decltype(wide)>;
  const Wide low_half = hn::Set(wide, 0xffffffff);
  Wide pair_bits[2];
  Wide pair_lengths[2];
  Word longest = words(0);
  RUSHES_UNROLL
  for (int i = 0; i < 2; ++i) {
    const Word length = lead[i].lengths + tail[i].lengths;
    longest = longest | length;
    const Wide bits = hn::BitCast(wide, lead[i].bits << tail[i].lengths | tail[i].bits);
    const Wide second_length = hn::ShiftRight<32>(hn::BitCast(wide, length));
    pair_bits[i] = (bits & low_half) << second_length | hn::ShiftRight<32>(bits);
    pair_lengths[i] = (hn::BitCast(wide, length) & low_half) + second_length;
  }
  const Wide second_length = hn::ConcatOdd(wide, pair_lengths[1], pair_lengths[0]);
  const Wide quad_lengths = hn::ConcatEven(wide, pair_lengths[1], pair_lengths[0]) + second_length;
  const Wide quad_bits = hn::ConcatEven(wide, pair_bits[1], pair_bits[0]) << second_length |
                         hn::ConcatOdd(wide, pair_bits[1], pair_bits[0]);

  // A symbol of 32 bits or more has a bit set above the fifth; so, once doubled, does a long quad.
  const Word excess =
      hn::ShiftRight<5>(longest) |
      hn::ShiftRight<6>(hn::BitCast(kWord, quad_lengths) + words(63 - BitWriter::kLongestPut));
  if (HWY_LIKELY(hn::AllTrue(kWord, excess == words(0)))) {
    HWY_ALIGN std::uint64_t bits[kLanes / 2];
    HWY_ALIGN std::uint64_t lengths[kLanes / 2];
    hn::Store(quad_bits, wide, bits);
    hn::Store(quad_lengths, wide, lengths);
    RUSHES_UNROLL
    for (int i = 0; i < kLanes / 2; ++i) writer.put(bits[i], lengths[i]);
    return;
  }
  RUSHES_UNROLL
  for (int i = 0; i < 2; ++i) {
    HWY_ALIGN std::uint32_t parts[4][kLanes];
    hn::Store(lead[i].bits, kWord, parts[0]);
    hn::Store(lead[i].lengths, kWord, parts[1]);
    hn::Store(tail[i].bits, kWord, parts[2]);
    hn::Store(tail[i].lengths, kWord, parts[3]);
    for (int lane = 0; lane < kLanes; ++lane) {
      writer.put(std::uint64_t{parts[0][lane]} << parts[3][lane] | parts[2][lane],
                 parts[1][lane] + parts[3][lane]);
    }
  }
}

// Lanes from `count` on write nothing.
HWY_INLINE Codewords first_of(int count, Codewords code) {
  const auto wanted = hn::RebindMask(kWord, hn::Iota(kSigned, 0) < hn::Set(kSigned, count));
  return {hn::IfThenElseZero(wanted, code.bits), hn::IfThenElseZero(wanted, code.lengths)};
}

// Symbols wait here between the passes, each array with room before it for "the one before".
struct Symbols {
  static constexpr int kMargin = 32;
  static constexpr int kCapacity = kMaxBlocks * kBlockValues + 2 * kMargin;

  HWY_ALIGN std::int32_t storage[3][kCapacity];

  std::int32_t* array(int which) { return storage[which] + kMargin; }
};

HWY_INLINE Signed load(const std::int32_t* from) { return hn::LoadU(kSigned, from); }

HWY_INLINE void write_dc(BitWriter& writer, const std::int16_t* values, int blocks,
                         float inverse_step, Symbols& scratch) {
  std::int32_t* levels = scratch.array(0);
  std::int32_t* symbols = scratch.array(1);
  levels[-1] = levels[-2] = 0;
  for (int i = 0; i < blocks; i += kLanes) {
    hn::Store(hn::NearestInt(hn::ConvertTo(kReal, load_widened(values + i)) * splat(inverse_step)),
              kSigned, levels + i);
  }
  for (int i = 0; i < blocks; i += kLanes) {
    // A difference is negated after a fall; the first level is no difference, and no fall.
    const Signed index = hn::Iota(kSigned, i);
    const Signed before = load(levels + i - 1);
    const Signed difference = load(levels + i) - before;
    const auto negate = hn::And(before<load(levels + i - 2), index> hn::Set(kSigned, 1));
    const Signed coded = hn::IfThenElse(negate, hn::Neg(difference), difference);
    hn::Store(hn::ShiftLeft<1>(coded) ^ hn::BroadcastSignBit(coded), kSigned, symbols + i);
  }
  symbols[-1] = 0;
  for (int i = 0; i < blocks; i += 2 * kLanes) {
    Codewords tail[2];
    RUSHES_UNROLL
    for (int half = 0; half < 2; ++half) {
      const int at = i + half * kLanes < blocks ? i + half * kLanes : i;
      const Signed index = hn::Iota(kSigned, at);
      Signed previous = hn::Min(load(symbols + at - 1), hn::Set(kSigned, kFirstDcSymbol));
      previous =
          hn::IfThenElse(index == hn::Set(kSigned, 1), hn::Set(kSigned, kFirstDcSymbol), previous);
      previous = hn::IfThenElse(index == hn::Zero(kSigned),
                                hn::Set(kSigned, BookTables::kLastIndex), previous);
      tail[half] =
          first_of(blocks - i - half * kLanes, codewords(kDcBooks, load(symbols + at), previous));
    }
    const Codewords none{words(0), words(0)};
    put_symbols(writer, {none, none}, tail);
  }
}

// Packs the AC coefficients that will not be zero, each with its position in the high half.
HWY_INLINE int gather_levels(const std::int16_t* values, int blocks, int threshold,
                             std::int32_t* HWY_RESTRICT packed) {
  const int end = blocks * kBlockValues;
  const Signed limit = hn::Set(kSigned, threshold - 1);
  Signed positions = hn::ShiftLeft<16>(hn::Iota(kSigned, blocks));
  std::ptrdiff_t count = 0;
  // The slack after a component is zero, so the last vector may run over.
  for (int i = blocks; i < end; i += kLanes) {
    const Signed value = load_widened(values + i);
    const auto kept = hn::Abs(value) > limit;
    hn::StoreU(compress(kSigned, hn::OrAnd(positions, value, hn::Set(kSigned, 0xffff)), kept),
               kSigned, packed + count);
    count += static_cast<std::ptrdiff_t>(hn::CountTrue(kSigned, kept));
    positions = positions + hn::Set(kSigned, kLanes << 16);
  }
  return static_cast<int>(count);
}

HWY_INLINE void write_ac(BitWriter& writer, const std::int16_t* values, int blocks, int step,
                         float rounding, Symbols& scratch) {
  std::int32_t* packed = scratch.array(0);
  std::int32_t* runs = scratch.array(1);
  std::int32_t* magnitudes = scratch.array(2);
  const int count =
      gather_levels(values, blocks,
                    static_cast<int>(std::ceil((1 - rounding) * static_cast<float>(step))), packed);
  hn::StoreU(hn::Zero(kSigned), kSigned, packed + count);
  hn::StoreU(hn::Zero(kSigned), kSigned, packed + count + kLanes);

  packed[-1] = (blocks - 1) << 16;
  runs[-1] = kFirstRun;
  magnitudes[-1] = kFirstMagnitude;
  const Signed one = hn::Set(kSigned, 1);
  const Real inverse_step = splat(1 / static_cast<float>(step));
  const int padded = round_up(count, 2 * kLanes);
  for (int i = 0; i < padded; i += kLanes) {
    const Signed item = load(packed + i);
    hn::Store(hn::ShiftRight<16>(item) - hn::ShiftRight<16>(load(packed + i - 1)) - one, kSigned,
              runs + i);
    const Real size = hn::Abs(hn::ConvertTo(kReal, hn::ShiftRight<16>(hn::ShiftLeft<16>(item))));
    hn::Store(hn::Max(hn::NearestInt(mul_add(size, inverse_step, splat(rounding - 0.5F))), one),
              kSigned, magnitudes + i);
  }

  for (int i = 0; i < padded; i += 2 * kLanes) {
    Codewords lead[2];
    Codewords tail[2];
    RUSHES_UNROLL
    for (int half = 0; half < 2; ++half) {
      const int at = i + half * kLanes;
      lead[half] = codewords(kRunBooks, load(runs + at), load(runs + at - 1));
      const Codewords level =
          codewords(kLevelBooks, load(magnitudes + at) - one, load(magnitudes + at - 1));
      tail[half] = {hn::OrAnd(level.bits + level.bits,
                              hn::ShiftRight<15>(as_words(load(packed + at))), words(1)),
                    level.lengths + words(1)};
      if (HWY_UNLIKELY(i + 2 * kLanes > count)) {
        lead[half] = first_of(count - at, lead[half]);
        tail[half] = first_of(count - at, tail[half]);
      }
    }
    put_symbols(writer, lead, tail);
  }
}

// Returns the end of the component.
inline std::uint8_t* write_component(const std::int16_t* values, int blocks, int qscale,
                                     float rounding, std::uint8_t* out) {
  Symbols scratch;
  BitWriter writer(out);
  const int step = qscale * kCoefficientUnit;
  write_dc(writer, values, blocks, 1 / static_cast<float>(step), scratch);
  write_ac(writer, values, blocks, step, rounding, scratch);
  return writer.end();
}

}  // namespace rushes::prores::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
