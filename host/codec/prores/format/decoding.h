#pragma once

#include "host/codec/prores/format/encoding.h"
#include "host/frame/picture.h"

// What decoding on the CPU and on the GPU have in common.
namespace rushes::prores {

// From levels to samples, for one frame.
struct Reconstruction {
  // `lowres` is 1, 2 or 4.
  Reconstruction(const FrameHeader& header, int lowres);

  int block_size;  // 8, 4 or 2 samples
  int row_step;    // 2 for fields
  bool full_chroma;
  BlockTable order;
  // For luma and chroma, by frequency; times the slice's qscale.
  std::array<std::array<float, kBlockValues>, 2> gains;
  float middle;
  // The codes that SDI reserves are kept out, as other decoders do.
  float lowest;
  float highest;
  // Whole macroblocks, so that every block has room.
  Layout padded;
};

// After a component's last level come zeros, up to the end of a byte. This many mean damage.
constexpr int kSuspectZeroBytes = 4;

// The bit after a component's last one, or -1 if it ends in a suspect run of zeros.
constexpr int end_of_ones(const std::uint8_t* bytes, int size) {
  int zero_bytes = 0;
  while (zero_bytes < size && bytes[size - 1 - zero_bytes] == 0) {
    if (++zero_bytes == kSuspectZeroBytes) return -1;
  }
  int end = 8 * (size - zero_bytes);
  for (int last = end > 0 ? bytes[end / 8 - 1] : 1; (last & 1) == 0; last >>= 1) --end;
  return end;
}

// A damaged slice is painted over with a blend of the nearest sound rows above and below it. It
// uses no other frame, so frames can still be decoded in any order. This paints the columns
// `first_column`, + `column_step` and so on. `damaged` has a flag for each of the picture's slices.
constexpr void conceal_slice(const Reconstruction& how, const Planes& planes, SlicePlace place,
                             const std::uint8_t* damaged, int index, int per_row, int rows,
                             int first_column, int column_step) {
  int above = place.macroblock_y;
  int below = place.macroblock_y;
  const auto is_damaged = [&](int row) {
    return damaged[index + (row - place.macroblock_y) * per_row] != 0;
  };
  while (above >= 0 && is_damaged(above)) --above;
  while (below < rows && is_damaged(below)) ++below;

  const int height = 2 * how.block_size;
  const int top = (above + 1) * height - 1;
  const int bottom = below * height;
  for (int plane = 0; plane < kPlanes; ++plane) {
    const auto row = [&](int y) {
      return planes[plane].row<std::uint16_t>(y * how.row_step + place.first_row);
    };
    const int macroblock_width = plane == 0 || how.full_chroma ? height : how.block_size;
    const int blank = static_cast<int>(how.middle) / (plane == 0 ? 8 : 1);
    for (int column = first_column; column < place.macroblocks * macroblock_width;
         column += column_step) {
      const int x = place.macroblock_x * macroblock_width + column;
      const int upper = above >= 0 ? row(top)[x] : below < rows ? row(bottom)[x] : blank;
      const int lower = below < rows ? row(bottom)[x] : upper;
      for (int y = place.macroblock_y * height; y < (place.macroblock_y + 1) * height; ++y) {
        row(y)[x] =
            static_cast<std::uint16_t>(upper + (lower - upper) * (y - top) / (bottom - top));
      }
    }
  }
}

}  // namespace rushes::prores
