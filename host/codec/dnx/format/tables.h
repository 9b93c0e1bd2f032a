#pragma once

#include <array>
#include <cstdint>
#include <string_view>

// The numbers of SMPTE ST 2019-1 (VC-3), which DNxHD and DNxHR share.
#include "host/codec/scan.h"

namespace rushes::dnx {

constexpr int kMacroblock = 16;
constexpr int kBlockValues = 64;
constexpr int kMaxAmplitude = 64;
constexpr int kMaxRun = 62;
constexpr int kMaxDcSize = 13;

// Frequencies, as 8 v + u, in coding order.
constexpr std::array<std::uint8_t, kBlockValues> kZigzag{
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63};

// Each frequency's position in that order.
constexpr auto kCodingOrder = inverted(kZigzag);

// For luma and for chroma, by frequency. DC has no weight.
using Weights = std::array<std::array<std::uint8_t, kBlockValues>, 2>;

struct Codeword {
  std::uint64_t bits = 0;
  int length = 0;

  constexpr Codeword then(Codeword next) const {
    return {bits << next.length | next.bits, length + next.length};
  }
};

// The codes are canonical, so their lengths define them. Each digit is a length, and g is 16.
struct CodeLengths {
  // By the number of bits in the difference.
  std::string_view dc;
  // Amplitudes 1 to 64 alone, with an index, with a run, and with both; then the end of a block.
  std::string_view ac;
  // From 1 zero up.
  std::string_view runs;
};

// One compression id's codes. It is plain data, which a GPU can hold.
struct CodeTables {
  struct Entry {
    std::uint16_t bits = 0;
    std::uint16_t length = 0;

    constexpr Codeword codeword() const { return {bits, length}; }
  };
  static constexpr int kWithIndex = kMaxAmplitude;
  static constexpr int kWithRun = 2 * kMaxAmplitude;
  static constexpr int kEndOfBlock = 4 * kMaxAmplitude;

  CodeTables(const CodeLengths& lengths, int depth);

  constexpr Codeword end_of_block() const { return ac[kEndOfBlock].codeword(); }

  // `size` is the number of bits in the difference's magnitude.
  constexpr Codeword dc_codeword(int difference, int size) const {
    const int value = difference < 0 ? difference + (1 << size) - 1 : difference;
    return dc[size].codeword().then({static_cast<std::uint64_t>(value), size});
  }

  // Returns the codeword of a level that is not zero, and that follows `run` zeros.
  constexpr Codeword ac_codeword(int level, int run) const {
    const int largest = kMaxAmplitude << index_bits;
    const int size = level < 0 ? -level : level;
    const int rest = (size < largest ? size : largest) - 1;
    const int index = rest / kMaxAmplitude;
    return ac[rest % kMaxAmplitude + (index > 0 ? kWithIndex : 0) + (run > 0 ? kWithRun : 0)]
        .codeword()
        .then({level < 0 ? 1U : 0U, 1})
        .then({static_cast<std::uint64_t>(index), index > 0 ? index_bits : 0})
        .then(runs[run].codeword());
  }

  std::array<Entry, kMaxDcSize + 1> dc{};
  std::array<Entry, kEndOfBlock + 1> ac{};
  std::array<Entry, kMaxRun + 1> runs{};  // no zeros have no code
  int index_bits;
};

struct CompressionId {
  int id;
  // For DNxHR, this is for every 8160 macroblocks.
  int unit_bytes;
  // The quantiser's step is qscale * weight / divisor.
  int divisor;
  const Weights* weights;
  const CodeLengths* codes;

  bool is_hr() const { return id >= 1270; }
};

// Returns null for an unknown id, and for the thin rasters, which are left to libavcodec.
const CompressionId* find_compression_id(int id);

}  // namespace rushes::dnx
