#pragma once

#include <vector>

#include "host/codec/dnx/format/encoding.h"
#include "host/frame/pool.h"

// The encoder's Highway kernels. The format has no slices: here, one is a few macroblocks of a row
// that share a qscale, and that can be coded again by themselves.
namespace rushes::dnx {

constexpr int kSliceMacroblocks = 8;
constexpr int kMaxSliceBlocks = kSliceMacroblocks * 12;
// No slice is longer, even with the word that is stored past its end.
constexpr std::size_t kMaxSliceBytes = std::size_t{kMaxSliceBlocks} * kBlockValues * 5;

struct Slice {
  static constexpr int kQuarter = kBlockValues / 4;

  int row = 0;
  int first_block = 0;
  int blocks = 0;
  // Block by block, in coding order. In each DC's place is kOverEveryCoefficient. It is aligned,
  // and has room for a multiple of 16 blocks.
  std::int16_t* coefficients = nullptr;
  // Each block's DC, which the encoder turns into its difference. It has the same room.
  std::int16_t* dc = nullptr;
  // The largest AC magnitude in each quarter of the coding order.
  std::array<int, 4> peaks{};
};

// What transforming a row of macroblocks needs, laid out for vectors.
struct TransformTables {
  // A lane's plane repeats after this many blocks, in both samplings and at any vector's width.
  static constexpr int kPeriod = 48;

  explicit TransformTables(const EncodingPlan& plan);

  // The band is one picture of 16 rows, with its three planes side by side, in whole macroblocks.
  std::array<int, kPlanes> plane_starts;
  std::ptrdiff_t stride;
  int dither;
  // Where each block of a row starts in the band. The last is repeated, to fill a vector.
  std::vector<std::ptrdiff_t> offsets;
  alignas(kAlignment) float gains[kPeriod / 16][kBlockValues][16];
  // By position in the coding order.
  alignas(kAlignment) std::int32_t lifts[kPeriod / 16][kLastLifted + 1][16];
};

// Codewords as `bits << 8 | length`, for the writing loop to look up. One per thread.
class SymbolTable {
 public:
  // Levels up to this size stand in the table for good.
  static constexpr int kMaxLevel = 63;
  static constexpr int kRunStride = 2 * (kMaxLevel + 1) + 8;
  // From here, the entries are those of the slice in hand: its DCs, and then its larger levels.
  static constexpr int kFirstDc = (kMaxRun + 1) * kRunStride;

  explicit SymbolTable(const EncodingPlan& encoding);

  static constexpr std::uint64_t entry(Codeword code) {
    return code.bits << 8U | static_cast<unsigned>(code.length);
  }

  const EncodingPlan& plan;
  std::vector<std::uint64_t> entries;
  // By difference, from the most negative. Each starts with the end of the block before.
  std::vector<std::uint32_t> dc_entries;
};

// Fills in a slice's coefficients, DCs and peaks. Samples have kEncoderDepth bits.
void transform_slice(const TransformTables& tables, const std::uint16_t* band, Slice& slice);

// Returns the slice's size in bits. If `out` is null, it only counts them.
std::size_t write_slice(const Slice& slice, const Quantiser& quantiser, SymbolTable& symbols,
                        std::uint8_t* out);

}  // namespace rushes::dnx
