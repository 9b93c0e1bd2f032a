#pragma once

#include <array>
#include <cstdint>

// The fixed facts of the ProRes bitstream. The functions are constexpr, so CUDA can call them too.
namespace rushes::prores {

constexpr int kMacroblock = 16;
constexpr int kBlockValues = 64;
constexpr int kMaxSliceMacroblocks = 8;
constexpr int kMaxBlocks = 4 * kMaxSliceMacroblocks;  // in one component of a slice
constexpr int kSliceHeaderBytes = 6;
constexpr int kPictureHeaderBytes = 8;

// Indexed by 8 v + u, where v and u are a block's vertical and horizontal frequencies.
using BlockTable = std::array<std::uint8_t, kBlockValues>;

// When each frequency is coded. In both scans the 2x2 and then the 4x4 lowest come first.
const BlockTable& coding_order(bool interlaced);

// How a macroblock's blocks lie in one plane.
enum class BlockPattern { Luma, Chroma422, Chroma444 };

constexpr BlockPattern pattern_of(int plane, bool full_chroma) {
  return plane == 0    ? BlockPattern::Luma
         : full_chroma ? BlockPattern::Chroma444
                       : BlockPattern::Chroma422;
}

constexpr int blocks_per_macroblock(BlockPattern pattern) {
  return pattern == BlockPattern::Chroma422 ? 2 : 4;
}

// In blocks, from the top left of the macroblock row.
struct BlockPlace {
  int x;
  int y;
};

constexpr BlockPlace place_of(BlockPattern pattern, int first_macroblock, int block) {
  if (pattern == BlockPattern::Chroma422) return {first_macroblock + block / 2, block % 2};
  const int left = 2 * (first_macroblock + block / 4);
  return pattern == BlockPattern::Luma ? BlockPlace{left + block % 2, block / 2 % 2}
                                       : BlockPlace{left + block / 2 % 2, block % 2};
}

// Small numbers take a Rice code, and from `switch_zeros` leading zeros on, an exponential one.
struct Codebook {
  int rice_bits;
  int exponent_bits;
  int switch_zeros;

  constexpr int first_exponential() const { return switch_zeros << rice_bits; }

  // For a codeword with this many leading zeros: its length, and what to add to its bits, read as
  // a number, to get its value.
  constexpr int length(int zeros) const {
    return zeros < switch_zeros ? zeros + 1 + rice_bits
                                : 2 * zeros - switch_zeros + exponent_bits + 1;
  }
  constexpr int bias(int zeros) const {
    return zeros < switch_zeros ? (zeros - 1) * (1 << rice_bits)
                                : first_exponential() - (1 << exponent_bits);
  }
};

constexpr int kLongestCodeword = 31;

constexpr Codebook exponential(int order) { return {order, order + 1, 1}; }

// Each symbol's codebook is chosen by the one before.
constexpr Codebook kFirstDcBook = exponential(5);
constexpr int kFirstDcSymbol = 5;
constexpr int kFirstRun = 4;
constexpr int kFirstMagnitude = 2;

constexpr Codebook dc_book(int previous_symbol) {
  if (previous_symbol >= 5) return exponential(3);
  return previous_symbol >= 3 ? Codebook{2, 3, 2} : exponential(previous_symbol > 0 ? 1 : 0);
}

constexpr Codebook run_book(int previous_run) {
  if (previous_run >= 9) return exponential(previous_run >= 15 ? 2 : 1);
  if (previous_run >= 5) return {1, 2, 2};
  return {0, 1, 3 - previous_run / 2};
}

constexpr Codebook level_book(int previous_magnitude) {
  if (previous_magnitude >= 4)
    return exponential(previous_magnitude >= 9 ? 2 : previous_magnitude >= 5 ? 1 : 0);
  return {0, previous_magnitude <= 1 ? 2 : 1, previous_magnitude == 2 ? 2 : 3};
}

// 0, -1, 1, -2 become 0, 1, 2, 3.
constexpr int folded(int value) { return value >= 0 ? 2 * value : -2 * value - 1; }
constexpr int unfolded(int symbol) { return (symbol >> 1) ^ -(symbol & 1); }

// Between a slice's quantiser index, 1 to 224, and its qscale, 1 to 512.
constexpr int kLastQuantiserIndex = 224;
constexpr int qscale_of_code(int index) { return index <= 128 ? index : 4 * (index - 96); }
constexpr int code_of_qscale(int qscale) { return qscale <= 128 ? qscale : qscale / 4 + 96; }

}  // namespace rushes::prores
