#pragma once

#include <cstdint>

#include "host/codec/prores/format/syntax.h"

namespace rushes::prores {

// How to read a codeword, given its leading zeros: with the codeword at the top of 64 bits, its
// value is (bits >> shift) + bias. A codeword that is too long gets a row that sends the reader
// far past the end of its stream, so that reading needs no test for it.
struct CodeRow {
  std::uint32_t length;
  std::int16_t bias;
  std::uint8_t shift;
};

using CodeRows = std::array<CodeRow, 65>;

// A whole run, magnitude and sign that fit in a few bits. One that does not fit is all zeros but
// for its context, and so leaves the reader where it was.
struct ShortSymbol {
  static constexpr int kBits = 10;
  static constexpr int kLongestDistance = 32;

  std::uint8_t length;
  std::uint8_t distance;
  std::uint8_t stored;
  std::uint8_t context;
};

// A run's value is the distance to the next level. A magnitude's takes in the sign that follows,
// and is the level as stored: twice the magnitude, plus 1 if negative. A context is the pair of
// codebooks that the last run and magnitude call for.
struct CodeTables {
  static constexpr int kBooks = 6;
  static constexpr int kContexts = kBooks * kBooks;
  static constexpr int kLongestDistance = kMaxBlocks * kBlockValues;
  static constexpr std::uint32_t kLastStoredLevel = 2 * 9;

  CodeTables();

  unsigned context_after(std::uint32_t distance, std::uint32_t stored) const {
    return after_distance[distance] +
           after_level[stored < kLastStoredLevel ? stored : kLastStoredLevel];
  }

  // By context, then by the next bits.
  ShortSymbol short_symbols[kContexts << ShortSymbol::kBits];
  const CodeRow* runs_in[kContexts];
  const CodeRow* magnitudes_in[kContexts];
  std::uint8_t after_distance[kLongestDistance + 1];
  std::uint8_t after_level[kLastStoredLevel + 1];

  CodeRows first_dc;
  CodeRows dc_after[kFirstDcSymbol + 1];
  CodeRows runs[kBooks];
  CodeRows magnitudes[kBooks];
};

const CodeTables& code_tables();

}  // namespace rushes::prores
