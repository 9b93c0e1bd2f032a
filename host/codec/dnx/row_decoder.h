#pragma once

#include <vector>

#include "host/codec/dnx/format/frame.h"
#include "host/frame/picture.h"

namespace rushes::dnx {

// What decoding one kind of unit needs. It is made again only when the kind changes.
struct DecodingTables {
  static constexpr int kLookupBits = 11;
  // This many blocks are read, and then transformed. It is whole macroblocks of either sampling.
  static constexpr int kGroupBlocks = 48;

  // The one or two levels that the next kLookupBits hold whole, with their signs and runs. A single
  // level is given twice, and the end of a block may be either.
  struct Levels {
    static constexpr int kEndOfBlock = 64;
    // As both advances: the first level is longer. `length` and `first` are then its amplitude
    // code's, or 0 if even that is longer.
    static constexpr int kLonger = 255;

    std::uint8_t length = 0;
    std::uint8_t to_first = kLonger;   // the run plus 1, or kEndOfBlock
    std::uint8_t to_second = kLonger;  // from the same place
    std::uint8_t ends_block = 0;
    std::int16_t first = 0;
    std::int16_t second = 0;
  };
  // A symbol of one of CodeTables' arrays, and its code's length.
  struct Code {
    std::uint16_t symbol = 0;
    std::uint16_t length = 0;
  };

  explicit DecodingTables(const UnitHeader& header);

  bool suits(const UnitHeader& header) const {
    return header.compression == compression && header.depth == depth &&
           header.shape.full_chroma == full_chroma;
  }

  const CompressionId* compression;
  int depth;
  bool full_chroma;
  int index_bits;
  // Each is indexed by the next bits of the stream: kLookupBits, 16, 10 and 7 of them.
  std::vector<Levels> levels;
  std::vector<Code> amplitudes;
  std::vector<Code> runs;
  std::vector<Code> dc_sizes;
  // By frequency, then by block. A magnitude m becomes ((2 m + 1) s + s / 2 + bias) >> shift, where
  // s is the qscale times the weight. The bias is smaller for a weight that equals the divisor.
  std::array<std::array<std::uint8_t, kGroupBlocks>, kBlockValues> weights;
  int bias;
  int bias_at_divisor;
  int shift;
};

// Decodes a row of macroblocks to the top 16 rows of planes that have room for whole macroblocks.
// The bytes may be any, and have a Packet's padding. Returns false if they are damaged.
bool decode_row(const DecodingTables& tables, const UnitShape& shape, ByteSpan bytes,
                const Planes& planes);

}  // namespace rushes::dnx
