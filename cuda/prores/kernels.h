#pragma once

#include "cuda/runtime.h"
#include "host/codec/prores/format/decoding.h"

// The ProRes kernels. Every pointer is to device memory.
namespace rushes::cuda {

// Where each component's levels or coefficients lie in a frame's worth. As on the CPU, a component
// has every block's first value, then every block's second, so that a warp reads them in a line.
struct CoefficientGrid {
  constexpr CoefficientGrid(const prores::FrameHeader& header, int values_per_block)
      : full_chroma(header.full_chroma),
        pictures(header.pictures()),
        across(divide_up(header.width, prores::kMacroblock)),
        down(divide_up(header.height, prores::kMacroblock * pictures) * pictures),
        values(values_per_block) {}

  constexpr int blocks_in(prores::SlicePlace place, int plane) const {
    return place.macroblocks *
           prores::blocks_per_macroblock(prores::pattern_of(plane, full_chroma));
  }
  constexpr std::size_t start_of(prores::SlicePlace place, int plane) const {
    const std::size_t macroblock =
        (place.macroblock_y * pictures + place.first_row) * across + place.macroblock_x;
    const int earlier =
        (plane > 0 ? blocks_in(place, 0) : 0) + (plane > 1 ? blocks_in(place, 1) : 0);
    return (macroblock * (full_chroma ? 12 : 8) + earlier) * values;
  }
  constexpr std::size_t count() const {
    return static_cast<std::size_t>(across) * down * (full_chroma ? 12 : 8) * values;
  }

  bool full_chroma;
  int pictures;
  int across;
  int down;
  int values;
};

struct DecodeJob {
  const std::uint8_t* bytes;  // aligned, with a Packet's padding
  const prores::Slice* slices;
  int slice_count;
  std::array<int, 2> slices_per_row;
  int second_picture;  // its first slice
  prores::Reconstruction how;
  CoefficientGrid grid;
  std::int16_t* levels;     // zero before, and left so
  std::uint8_t* damaged;    // a flag for each slice; zero before
  unsigned* damaged_count;  // zero before
  Planes output;
};
void decode_prores(const DecodeJob& job, cudaStream_t stream);

// The first pass sizes the frame without loss; the others bisect the table of qscales.
constexpr int kSizingPasses = 7;

struct EncodeJob {
  Planes source;
  Layout layout;
  const prores::SlicePlace* slices;
  int slice_count;
  int second_picture;
  CoefficientGrid grid;
  prores::BlockTable order;
  std::array<std::array<float, prores::kBlockValues>, 2> gains;
  std::array<std::array<float, prores::kBlockValues>, 2> units;
  prores::QscaleDetection detection;
  std::array<std::uint16_t, prores::kQscaleCount> qscales;
  unsigned target_bytes;
  unsigned max_bytes;
  std::array<std::uint8_t, prores::kFramePrefixBytes> prefix;

  std::int16_t* coefficients;
  std::uint8_t* detected;      // a qscale index for each slice
  std::uint16_t* sizes;        // by pass, slice and plane
  unsigned long long* totals;  // by pass; zero before
  std::uint8_t* passes;        // for each slice, the one whose qscale it takes
  unsigned* offsets;           // of each slice
  std::uint8_t* output;
  unsigned capacity;
  unsigned* frame_bytes;  // 0 if the frame would not fit
};
void encode_prores(const EncodeJob& job, cudaStream_t stream);

}  // namespace rushes::cuda
