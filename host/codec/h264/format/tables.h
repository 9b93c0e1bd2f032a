#pragma once

#include <array>
#include <cstdint>

// The numbers of ITU-T H.264 that both entropy coders need, by the standard's tables.
#include "host/codec/scan.h"

namespace rushes::h264 {

enum IntraMode {
  kVertical,
  kHorizontal,
  kDc,
  kDiagonalDownLeft,
  kDiagonalDownRight,
  kVerticalRight,
  kHorizontalDown,
  kVerticalLeft,
  kHorizontalUp,
};
// A whole macroblock has the first three and this one. Chroma swaps kVertical and kDc.
constexpr int kPlane = 3;

// The values of mb_type between these are Intra 16x16.
constexpr int kTypeNxN = 0;
constexpr int kTypePcm = 25;

// The place of a luma4x4BlkIdx, counted in blocks.
constexpr int block_x(int block) { return block % 2 + block / 4 % 2 * 2; }
constexpr int block_y(int block) { return block / 2 % 2 + block / 8 * 2; }
constexpr int block_at(int x, int y) { return x % 2 + y % 2 * 2 + x / 2 * 4 + y / 2 * 8; }

// clang-format off
// From a position in the scan to one in the block, row by row (Tables 8-13 and 8-14).
constexpr std::array<std::uint8_t, 16> kScan4x4{0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15};
constexpr std::array<std::uint8_t, 64> kScan8x8{
     0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 32, 25, 18, 11,  4,  5,
    12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13,  6,  7, 14, 21, 28,
    35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
    58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};
constexpr std::array<std::uint8_t, 8> kScanChromaDc422{0, 2, 1, 4, 6, 3, 5, 7};

// Tables 7-3 and 7-4, in the order of the scan.
constexpr std::array<std::uint8_t, 16> kDefaultWeights4x4{
     6, 13, 13, 20, 20, 20, 28, 28, 28, 28, 32, 32, 32, 37, 37, 42,
};
constexpr std::array<std::uint8_t, 64> kDefaultWeights8x8{
     6, 10, 10, 13, 11, 13, 16, 16, 16, 16, 18, 18, 18, 18, 18, 23,
    23, 23, 23, 23, 23, 25, 25, 25, 25, 25, 25, 25, 27, 27, 27, 27,
    27, 27, 27, 27, 29, 29, 29, 29, 29, 29, 29, 31, 31, 31, 31, 31,
    31, 33, 33, 33, 33, 33, 36, 36, 36, 36, 38, 38, 38, 40, 40, 42,
};

// normAdjust of 8.5.9, by the class of a position, then by the quantiser modulo 6.
alignas(16) constexpr std::uint8_t kNorms4x4[3][16] = {
    {10, 11, 13, 14, 16, 18}, {16, 18, 20, 23, 25, 29}, {13, 14, 16, 18, 20, 23}};
alignas(16) constexpr std::uint8_t kNorms8x8[6][16] = {
    {20, 22, 26, 28, 32, 36}, {18, 19, 23, 25, 28, 32}, {32, 35, 42, 45, 51, 58},
    {19, 21, 24, 26, 30, 34}, {25, 28, 33, 35, 40, 46}, {24, 26, 31, 33, 38, 43}};

// Table 8-15. Below 0, chroma's quantiser is its index too.
constexpr std::array<std::uint8_t, 64> kChromaQps{
     0,  1,  2,  3,  4,  5,  6,  7,  8,  9, 10, 11, 12, 13, 14, 15, 16, 17,
    18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 29, 30, 31, 32, 32, 33,
    34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39,
};

// Table 8-16, and Table 8-17 at a strength of 3, which every edge inside an intra macroblock has.
constexpr std::uint8_t kAlphas[52] = {
      0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   4,   4,
      5,   6,   7,   8,   9,  10,  12,  13,  15,  17,  20,  22,  25,  28,  32,  36,  40,  45,
     50,  56,  63,  71,  80,  90, 101, 113, 127, 144, 162, 182, 203, 226, 255, 255,
};
constexpr std::uint8_t kBetas[52] = {
      0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   2,   2,
      2,   3,   3,   3,   3,   4,   4,   4,   6,   6,   7,   7,   8,   8,   9,   9,  10,  10,
     11,  11,  12,  12,  13,  13,  14,  14,  15,  15,  16,  16,  17,  17,  18,  18,
};
constexpr std::uint8_t kClips[52] = {
      0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   1,
      1,   1,   1,   1,   1,   1,   1,   1,   1,   2,   2,   2,   2,   3,   3,   3,   4,   4,
      4,   5,   6,   6,   7,   8,   9,  10,  11,  13,  14,  16,  18,  20,  23,  25,
};
// clang-format on

constexpr int norm_class_4x4(int x, int y) { return x % 2 == y % 2 ? x % 2 : 2; }

constexpr int norm_class_8x8(int x, int y) {
  constexpr int kClasses[4][4] = {{0, 3, 4, 3}, {3, 1, 5, 1}, {4, 5, 2, 5}, {3, 1, 5, 1}};
  return kClasses[y % 4][x % 4];
}

}  // namespace rushes::h264
