#pragma once

#include "host/codec/prores/format/encoding.h"
#include "host/frame/picture.h"

// The encoder's Highway kernels, each for one slice.
namespace rushes::prores {

// A slice's coefficients: for each component, every block's first, then every block's second, and
// so on in coding order. That is the order of the bitstream, and puts a block in each SIMD lane.
struct alignas(kAlignment) SliceCoefficients {
  static constexpr int kSlack = 32;  // for whole vectors

  std::int16_t values[kPlanes][kMostBlocks * kBlockValues + kSlack];
  int blocks[kPlanes];
};

// No slice is longer.
constexpr std::size_t kMostSliceBytes = std::size_t{kPlanes} * kMostBlocks * kBlockValues * 4;

// `band` holds the slice's whole row of macroblocks.
void transform_slice(const EncodingPlan& plan, const Planes& band, SlicePlace place,
                     SliceCoefficients& out);

// Returns the slice's size. It may write 8 bytes past that.
std::size_t write_slice(const SliceCoefficients& slice, int scale, float rounding,
                        std::uint8_t* out);

// The rung that the slice was coded at before, or 0.
int inherited_rung(const EncodingPlan& plan, const SliceCoefficients& slice);

}  // namespace rushes::prores
