#pragma once

#include "host/codec/prores/format/encoding.h"
#include "host/frame/picture.h"

// The encoder's Highway kernels, each for one slice.
namespace rushes::prores {

// A slice's coefficients: for each component, every block's first, then every block's second, and
// so on in coding order. That is the order of the bitstream, and puts a block in each SIMD lane.
struct alignas(kAlignment) SliceCoefficients {
  static constexpr int kSlack = 32;  // for whole vectors

  std::int16_t values[kPlanes][kMaxBlocks * kBlockValues + kSlack];
  int blocks[kPlanes];
};

// No slice is longer.
constexpr std::size_t kMaxSliceBytes = std::size_t{kPlanes} * kMaxBlocks * kBlockValues * 4;

// `band` holds the slice's whole row of macroblocks.
void transform_slice(const EncodingPlan& plan, const Planes& band, SlicePlace place,
                     SliceCoefficients& out);

// Returns the slice's size. It may write 8 bytes past that.
std::size_t write_slice(const SliceCoefficients& slice, int qscale, float rounding,
                        std::uint8_t* out);

// Returns the index in kQscales that an earlier ProRes generation used, or 0 (the finest) if none
// fits. Quantising with it again adds no loss.
int detect_qscale_index(const EncodingPlan& plan, const SliceCoefficients& slice);

}  // namespace rushes::prores
