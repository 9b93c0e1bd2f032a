// One macroblock from each slice, as either entropy coder gives it.
#if defined(RUSHES_H264_MACROBLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_MACROBLOCKS_INL_H
#undef RUSHES_H264_MACROBLOCKS_INL_H
#else
#define RUSHES_H264_MACROBLOCKS_INL_H
#endif

#include "host/codec/h264/format/tables.h"
#include "host/codec/h264/lanes/shorts-inl.h"
#include "host/frame/layout.h"

namespace rushes::h264::HWY_NAMESPACE {

// Which neighbours lie in each lane's own slice.
struct Neighbours {
  Which left;
  Which top;
  Which top_left;
  Which top_right;
};

// What the next macroblock needs to know of the one above it, or of the one to its left. While a
// macroblock is read, each block puts its own values in place of its neighbour's.
struct Border {
  // A missing block has these. The count is above any real one, and CABAC takes it as coded.
  static constexpr int kMissingCount = 64;
  static constexpr int kMissingMode = -1;

  Shorts counts[kPlanes][4];  // of levels that are not 0
  Shorts modes[4];
  // Only CABAC needs the rest.
  Shorts dc_counts[kPlanes];
  Shorts pattern;
  Which is_whole;  // Intra 16x16 or PCM
  Which is_8x8;
  Which has_chroma_mode;
};

// The levels of a block, in the order of the scan. An 8x8 block is four of them, as CAVLC sends it:
// its level i is level i / 4 of block i % 4.
using Levels = Shorts[16];

struct Macroblocks {
  Which is_4x4;
  Which is_8x8;
  Which is_16x16;
  Which is_pcm;
  Shorts modes[16];  // by luma4x4BlkIdx
  Shorts whole_mode;
  Shorts chroma_mode;
  Shorts pattern;
  Shorts qp;
  const std::uint8_t* pcm_bytes[kSlices];

  // These hold one plane at a time, which keeps them in the first cache.
  Levels dc[2];
  Levels blocks[16];
  // It has a bit for each block in which any lane has a level. The others are all zeros.
  unsigned coded = 0;
};

}  // namespace rushes::h264::HWY_NAMESPACE

#endif
