#include <algorithm>
#include <span>

#include "host/codec/dnx/row_decoder.h"

namespace rushes::dnx {
namespace {

std::vector<DecodingTables::Code> lookup_table(std::span<const CodeTables::Entry> entries,
                                               int bits) {
  std::vector<DecodingTables::Code> table(std::size_t{1} << bits);
  for (std::size_t symbol = 0; symbol < entries.size(); ++symbol) {
    const auto [code, length] = entries[symbol];
    if (length == 0) continue;
    std::fill_n(&table[code << (bits - length)], 1 << (bits - length),
                DecodingTables::Code{static_cast<std::uint16_t>(symbol), length});
  }
  return table;
}

using Levels = DecodingTables::Levels;

std::vector<Levels> table_of_levels(const CodeTables& codes) {
  constexpr int kBits = DecodingTables::kLookupBits;
  std::vector<Levels> table(1 << kBits);
  const auto add = [&](Codeword code, Levels levels) {
    if (code.length > kBits) return;
    levels.length = static_cast<std::uint8_t>(code.length);
    std::fill_n(&table[code.bits << (kBits - code.length)], 1 << (kBits - code.length), levels);
  };
  for (std::int16_t symbol = 0; symbol < CodeTables::kEndOfBlock; ++symbol)
    add(codes.ac[symbol].codeword(), {.first = symbol});
  add(codes.end_of_block(), {0, Levels::kEndOfBlock, Levels::kEndOfBlock, 1});
  for (std::uint8_t advance = 1; advance <= kMaxRun + 1; ++advance) {
    for (std::int16_t level = -kMaxAmplitude; level <= kMaxAmplitude; ++level) {
      if (level != 0)
        add(codes.ac_codeword(level, advance - 1), {0, advance, advance, 0, level, level});
    }
  }

  const std::vector<Levels> singles = table;
  for (std::size_t bits = 0; bits < table.size(); ++bits) {
    Levels& both = table[bits];
    const Levels& next = singles[(bits << both.length) % table.size()];
    if (both.to_first >= Levels::kEndOfBlock || next.to_first == Levels::kLonger ||
        both.length + next.length > kBits)
      continue;
    both.length += next.length;
    both.to_second += next.to_first;
    both.ends_block = next.ends_block;
    both.second = next.first;
  }
  return table;
}

}  // namespace

DecodingTables::DecodingTables(const UnitHeader& header)
    : compression(header.compression), depth(header.depth), full_chroma(header.shape.full_chroma) {
  const CodeTables codes(*compression->codes, depth);
  index_bits = codes.index_bits;
  levels = table_of_levels(codes);
  amplitudes = lookup_table(codes.ac, 16);
  runs = lookup_table(codes.runs, 10);
  dc_sizes = lookup_table(codes.dc, 7);

  // These are FFmpeg's, which put a level a quarter of a step above the standard's. A daily is then
  // the same whichever decoder makes it.
  const bool has_fine_steps = compression->divisor == 8 || depth == 12;
  shift = has_fine_steps ? 4 : 6;
  bias = has_fine_steps ? 8 : 32;
  bias_at_divisor = has_fine_steps ? 8 : 0;
  for (int block = 0; block < kGroupBlocks; ++block) {
    const int kind = header.shape.place_of(block).plane == 0 ? 0 : 1;
    for (int i = 0; i < kBlockValues; ++i) weights[i][block] = (*compression->weights)[kind][i];
  }
}

}  // namespace rushes::dnx
