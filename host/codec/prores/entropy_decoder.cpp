// Reading a codeword is a chain of dependent steps: count zeros, look up the length, shift. Every
// component is a bit stream of its own, so several are read at once to fill the waits. This is
// scalar code: in vectors, each step would be a gather.

#include "host/codec/prores/entropy_decoder.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "host/codec/prores/code_tables.h"
#include "host/codec/prores/format/decoding.h"

// All of it is inlined into two functions, which are compiled for different processors.
#define RUSHES_INLINE inline __attribute__((always_inline))

namespace rushes::prores {
namespace {

constexpr int kMaxStreams = 4;
// As many short symbols as one peek is sure to hold.
constexpr int kBurst = 57 / ShortSymbol::kBits;
static_assert(kBurst * ShortSymbol::kLongestDistance <= kLevelGap);

struct Stream {
  // In bits from the start of the frame.
  std::uint64_t at;
  std::uint64_t end_of_ones;
  std::uint16_t* level;  // the last one written
  std::uint16_t* limit;
  std::uint64_t context;
  const Component* component;
};

// At least the next 57 bits, at the top.
RUSHES_INLINE std::uint64_t peek(const std::uint8_t* bytes, std::uint64_t at) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes + at / 8, sizeof word);
  return __builtin_bswap64(word) << (at % 8);
}

template <bool kBmi2>
RUSHES_INLINE const CodeRow& row_for(const CodeRow* book, std::uint64_t bits) {
#ifdef __x86_64__
  if constexpr (kBmi2) {
    // GCC adds a test for zero, and two instructions to widen the result.
    asm("lzcnt %0, %0" : "+r"(bits) : : "cc");
    return book[bits];
  }
#endif
  return book[std::countl_zero(bits)];
}

RUSHES_INLINE std::uint32_t value_of(const CodeRow& row, std::uint64_t bits) {
  return static_cast<std::uint32_t>(bits >> row.shift) + row.bias;
}

// Returns false if the stream is damaged.
template <bool kBmi2>
RUSHES_INLINE bool read_dc(const CodeTables& tables, const std::uint8_t* bytes,
                           const Component& component, std::uint64_t& at) {
  const std::uint64_t end = 8 * (component.offset + component.size);
  std::uint32_t symbols[kMaxBlocks];
  const CodeRow* book = tables.first_dc.data();
  for (int block = 0; block < component.blocks; ++block) {
    const std::uint64_t bits = peek(bytes, at);
    const CodeRow& row = row_for<kBmi2>(book, bits);
    symbols[block] = value_of(row, bits);
    at += row.length;
    if (at > end) return false;
    book = tables
               .dc_after[block == 0 ? kFirstDcSymbol
                                    : std::min<std::uint32_t>(symbols[block], kFirstDcSymbol)]
               .data();
  }

  int level = 0;
  int sign = 0;  // all ones after a fall
  int largest = 0;
  for (int block = 0; block < component.blocks; ++block) {
    const int difference = (unfolded(static_cast<int>(symbols[block])) ^ sign) - sign;
    level += difference;
    sign = block == 0 ? 0 : difference >> 31;
    const int stored = 2 * std::abs(level) - (level >> 31);
    component.levels[block] = static_cast<std::uint16_t>(stored);
    largest |= stored;
  }
  return largest <= UINT16_MAX;
}

// Reads one run and level of any length. Returns false at the end of the stream, or at its limit.
template <bool kBmi2>
RUSHES_INLINE bool read_any(const CodeTables& tables, const std::uint8_t* bytes, Stream& stream) {
  if (stream.at >= stream.end_of_ones) return false;
  std::uint64_t bits = peek(bytes, stream.at);
  const CodeRow& run = row_for<kBmi2>(tables.runs_in[stream.context], bits);
  const std::uint32_t distance = value_of(run, bits);
  stream.level += distance;
  if (stream.level >= stream.limit) return false;

  bits <<= run.length & 63U;
  const CodeRow& magnitude = row_for<kBmi2>(tables.magnitudes_in[stream.context], bits);
  const std::uint32_t stored = value_of(magnitude, bits);
  stream.at += run.length + magnitude.length;
  *stream.level = static_cast<std::uint16_t>(stored);
  stream.context = tables.context_after(distance, stored);
  return true;
}

// Reads a burst of short symbols from each stream, by table and without a test. A stream that
// meets a long symbol marks time until the burst is over.
template <int kStreams>
RUSHES_INLINE void read_short(const CodeTables& tables, const std::uint8_t* bytes,
                              Stream* streams) {
  std::uint64_t bits[kStreams];
  std::uint16_t* level[kStreams];
  std::uint64_t context[kStreams];
#pragma GCC unroll 4
  for (int i = 0; i < kStreams; ++i) {
    // The lowest bit is a marker: where it ends up tells how many were read.
    bits[i] = peek(bytes, streams[i].at) | 1U;
    level[i] = streams[i].level;
    context[i] = streams[i].context;
  }
#pragma GCC unroll 8
  for (int turn = 0; turn < kBurst; ++turn) {
#pragma GCC unroll 4
    for (int i = 0; i < kStreams; ++i) {
      const ShortSymbol& symbol = tables.short_symbols[(context[i] << ShortSymbol::kBits) +
                                                       (bits[i] >> (64 - ShortSymbol::kBits))];
      bits[i] <<= symbol.length;
      context[i] = symbol.context;
      level[i] += symbol.distance;
      *level[i] |= symbol.stored;
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < kStreams; ++i) {
    streams[i].at += __builtin_ctzll(bits[i]);
    streams[i].level = level[i];
    streams[i].context = context[i];
  }
}

// Reads the streams until one is too near its end for a burst, and returns which.
template <bool kBmi2, int kStreams>
RUSHES_INLINE int read_together(const CodeTables& tables, const std::uint8_t* bytes,
                                Stream* streams) {
  for (;;) {
#pragma GCC unroll 4
    for (int i = 0; i < kStreams; ++i) {
      if (!read_any<kBmi2>(tables, bytes, streams[i]) ||
          streams[i].at + kBurst * ShortSymbol::kBits > streams[i].end_of_ones)
        return i;
    }
    read_short<kStreams>(tables, bytes, streams);
  }
}

template <bool kBmi2>
RUSHES_INLINE void read_all(const std::uint8_t* bytes, std::span<const Component> components,
                            int values) {
  const CodeTables& tables = code_tables();
  Stream streams[kMaxStreams];
  int count = 0;
  for (auto next = components.begin(); next != components.end() || count > 0;) {
    if (next != components.end() && count < kMaxStreams) {
      const Component& component = *next++;
      const int ones = end_of_ones(bytes + component.offset, component.size);
      std::uint64_t at = 8 * component.offset;
      if (ones < 0 || !read_dc<kBmi2>(tables, bytes, component, at)) {
        *component.damaged = 1;
        continue;
      }
      streams[count++] = {at,
                          8 * component.offset + ones,
                          component.levels + component.blocks - 1,
                          component.levels + component.blocks * values,
                          tables.context_after(kFirstRun + 1, 2 * kFirstMagnitude),
                          &component};
      continue;
    }

    Stream& ending = streams[count == 4   ? read_together<kBmi2, 4>(tables, bytes, streams)
                             : count == 3 ? read_together<kBmi2, 3>(tables, bytes, streams)
                             : count == 2 ? read_together<kBmi2, 2>(tables, bytes, streams)
                                          : read_together<kBmi2, 1>(tables, bytes, streams)];
    Stream last = std::exchange(ending, streams[--count]);
    for (bool more = last.level < last.limit; more;) more = read_any<kBmi2>(tables, bytes, last);

    // Passing the limit is how a reduced decode ends; passing the last block is damage.
    const Component& component = *last.component;
    const bool overran = last.level >= component.levels + component.blocks * kBlockValues +
                                           (values < kBlockValues ? kLevelGap : 0);
    if (last.at > 8 * (component.offset + component.size) || overran) *component.damaged = 1;
  }
}

#ifdef __x86_64__
__attribute__((target("bmi,bmi2,lzcnt,movbe")))
#endif
void read_all_with_bmi2(const std::uint8_t* bytes, std::span<const Component> components, int values) {
  read_all<true>(bytes, components, values);
}

}  // namespace

void decode_levels(const std::uint8_t* bytes, std::span<const Component> components, int values,
                   bool with_bmi2) {
  with_bmi2 ? read_all_with_bmi2(bytes, components, values)
            : read_all<false>(bytes, components, values);
}

}  // namespace rushes::prores
