#pragma once

#include <algorithm>

#include "host/codec/h264/format/cavlc_tables.h"

namespace rushes::h264 {

// CAVLC's codes, laid out to be looked up by a lane's next bits. Long codes all start with zeros,
// so the first entries of a table go by every bit, and the rest only by the leading ones.
struct CavlcCodes {
  static constexpr int kTokenEntries = 512 + 1024;
  static constexpr int kZerosEntries = 16 + 64;
  // The table of total_zeros is one of these, or 0 for a 4x4 block, plus TotalCoeff.
  static constexpr int kZerosChromaDc420 = 15;
  static constexpr int kZerosChromaDc422 = 18;

  // By min(16 bits, 512 + 10 bits): TotalCoeff << 8 | TrailingOnes << 4 | (length - 1). Bits that
  // are no code give more levels than a block has.
  std::array<std::uint16_t, std::size(kCoeffTokens) * kTokenEntries> tokens{};
  // By min(9 bits, 16 + 6 bits): total_zeros << 4 | length. Likewise, no code gives too many.
  std::array<std::uint16_t, (1 + kZerosChromaDc422 + 7) * kZerosEntries> total_zeros{};
  // By min(zerosLeft, 7) and three bits: run_before << 2 | length.
  std::array<std::uint8_t, 64> short_runs{};

  constexpr CavlcCodes() {
    constexpr int kTooMany = 31;
    tokens.fill(kTooMany << 8);
    for (std::size_t table = 0; table < std::size(kCoeffTokens); ++table) {
      for_each_code(kCoeffTokens[table], [&](int index, int bits, int length) {
        const CoeffToken token = coeff_token_at(index);
        enter(&tokens[table * kTokenEntries], 16, 10, 512, bits, length,
              token.total << 8 | token.trailing_ones << 4 | (length - 1));
      });
    }

    std::fill(total_zeros.begin() + kZerosEntries, total_zeros.end(), kTooMany << 4);
    std::uint16_t* table = total_zeros.data();
    const auto enter_zeros = [&](const auto& columns) {
      for (const std::string_view column : columns) {
        table += kZerosEntries;
        for_each_code(column, [&](int zeros, int bits, int length) {
          enter(table, 9, 6, 16, bits, length, zeros << 4 | length);
        });
      }
    };
    enter_zeros(kTotalZeros);
    enter_zeros(kTotalZerosChromaDc420);
    enter_zeros(kTotalZerosChromaDc422);

    for (int left = 1; left <= 7; ++left) {
      for_each_code(kRunsBefore[left - 1], [&](int run, int bits, int length) {
        if (length <= 3)
          std::fill_n(&short_runs[8 * left + (bits << (3 - length))], 1 << (3 - length),
                      run << 2 | length);
      });
    }
  }

 private:
  static constexpr void enter(std::uint16_t* table, int all_bits, int leading_bits, int split,
                              int bits, int length, int entry) {
    const auto index_of = [&](int next) {
      return std::min(next, split + (next >> (all_bits - leading_bits)));
    };
    const int spare = all_bits - length;
    std::fill(table + index_of(bits << spare), table + index_of(((bits + 1) << spare) - 1) + 1,
              entry);
  }
};

inline constexpr CavlcCodes kCavlcCodes;

}  // namespace rushes::h264
