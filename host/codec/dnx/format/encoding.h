#pragma once

#include "host/codec/dnx/format/frame.h"
#include "host/codec/video_format.h"

// The encoder's own choices, which the CPU and the GPU share.
namespace rushes::dnx {

// Encoders take more bits than the stream has, so that samples are not rounded twice.
constexpr int kEncoderDepth = 14;

// AC coefficients are held in 16 bits, already divided by their weights. None is as large as this.
constexpr int kOverEveryCoefficient = 32767;

struct Quantiser {
  int qscale;
  // A held coefficient of less than this magnitude becomes zero.
  int threshold;
  float inverse_step;

  // Decoders put a level of n at n + 1/2 steps, or in FFmpeg at n + 3/4. This suits both.
  static constexpr float kBias = -0.125F;
};

// From the finest to one that drops all AC.
constexpr int kQuantisers = 32;

// White rounds up to a DC whose difference from black's has no code.
constexpr int largest_dc(int depth) { return (4 << depth) - 1; }

// No later position in the coding order has a lift.
constexpr int kLastLifted = 10;

// At 8 bits, decoders would round a flat block to one code, and a clean gradient would band. So
// such a block is given this frequency, whose pattern dithers it. Only the finest quantiser keeps
// that.
constexpr int kDitherFrequency = 8 * 4 + 7;

// A block with a trace of detail has edges of its own, which dither would only blur. So magnitudes
// from this position in the coding order count for more.
constexpr int kFirstDetail = 16;
constexpr int kDetailShift = 2;

// `peak` is the block's largest held AC magnitude, counted in that way. A DC is 8 times the mean.
constexpr bool wants_dither(int dither, int dc, int peak) { return peak < dither && dc % 8 != 0; }

struct EncodingPlan {
  explicit EncodingPlan(const VideoFormat& format);

  // Returns the header of the first or second unit.
  UnitHeader unit_header(int unit) const;
  std::size_t frame_bytes() const { return units * header.unit_bytes(); }
  // Returns the bits that a unit's rows may take, with their padding.
  std::int64_t budget_bits() const;

  UnitHeader header;
  int units;
  CodeTables codes;
  // For luma and chroma, by frequency: from the unscaled transform to held coefficients, and to DC.
  std::array<std::array<float, kBlockValues>, 2> gains;
  // Where a weight equals the divisor, decoders round down and not to the nearest. A held
  // coefficient's magnitude there is first raised by this much, which is half a unit.
  std::array<std::array<std::int16_t, kBlockValues>, 2> lifts{};
  std::array<Quantiser, kQuantisers> quantisers;
  // It is the held coefficient that dithers, or 0 at more than 8 bits.
  int dither = 0;
};

constexpr Codeword macroblock_header(int qscale, bool full_chroma) {
  return {static_cast<std::uint64_t>(2 * qscale + (full_chroma ? 1 : 0)), kMacroblockHeaderBits};
}

// A small DNxHR LB frame may not hold even the DC of a picture whose blocks swing from end to end
// of the range. Each block then takes the mean of its plane in its macroblock, which always fits.
template <class DcOf>
constexpr int flattened_dc(const UnitShape& shape, int row, int block, DcOf dc_of) {
  const int first = block - block % shape.blocks_per_macroblock();
  int sum = 0;
  int count = 0;
  for (int other = first; other < first + shape.blocks_per_macroblock(); ++other) {
    if (shape.place_of(other).plane != shape.place_of(block).plane || !shape.is_visible(row, other))
      continue;
    sum += dc_of(other);
    ++count;
  }
  return sum / count;
}

// Returns what a block's DC is coded as. A block that lies outside the picture repeats the last.
template <class DcOf>
constexpr int dc_difference(const UnitShape& shape, int row, int block, DcOf dc_of) {
  if (!shape.is_visible(row, block)) return 0;
  int previous = shape.previous_block(block);
  while (previous >= 0 && !shape.is_visible(row, previous))
    previous = shape.previous_block(previous);
  return dc_of(block) - (previous >= 0 ? dc_of(previous) : 0);
}

}  // namespace rushes::dnx
