#pragma once

#include <array>

#include "host/colour/framing.h"
#include "host/colour/grade.h"
#include "host/colour/ops.h"
#include "host/colour/representation.h"
#include "host/colour/resampling.h"
#include "host/colour/transform.h"
#include "host/frame/layout.h"

namespace rushes {

// What the source is and what the output should be.
struct Description {
  Layout source;  // upright and at full size
  Representation source_representation;
  // The decoder delivers pictures this many times smaller along each axis: 1, 2 or 4.
  int lowres = 1;
  Transform transform;  // from signal to signal
  Framing framing;
  // Of the framing's size. Subsampled chroma is sited left, and midway between rows.
  Layout output;
  Representation output_representation;
  // 4:2:2 goes to 4:2:2 sample for sample, wherever it is said to be sited.
  bool keep_chroma = false;
};

// Changes nothing.
Description copy_of(const Layout& layout);

// The layout that a decoder gives at a reduction. Each field shrinks by itself.
Layout lowres_layout(const Layout& layout, int lowres);

// All that an executor needs, with no trace of cameras or codecs. For each output pixel it
// resamples the three source planes, applies the ops, subsamples the chroma, dithers, and rounds.
struct Plan {
  explicit Plan(const Description& description);

  Layout source;  // as decoded
  Layout output;
  Span x;
  Span y;

  // For the first plane, and for the other two.
  std::array<AxisFilter, 2> horizontal;
  std::array<AxisFilter, 2> vertical;

  Transform transform;  // from codes to codes
  OpList ops;           // the same, lowered
  std::array<float, kPlanes> black{};

  // Subsampled output chroma weighs a pixel's two neighbours by this each: 1/4, or 0 where the
  // source's own samples can pass through.
  float chroma_side_weight = 0.25F;
  bool dither = false;

  const AxisFilter& horizontal_for(int plane) const { return horizontal[plane == 0 ? 0 : 1]; }
  const AxisFilter& vertical_for(int plane) const { return vertical[plane == 0 ? 0 : 1]; }
};

// The two output rows that make row `chroma_row` of 4:2:0 chroma. They belong to one field.
struct RowPair {
  int upper;
  int lower;
  float upper_weight;
};

constexpr RowPair rows_of_chroma(int chroma_row, int height, bool interlaced) {
  const int field = interlaced ? chroma_row % 2 : 0;
  const int step = interlaced ? 2 : 1;
  const int upper = 2 * chroma_row - field;
  const float upper_weight = !interlaced ? 0.5F : field == 0 ? 0.75F : 0.25F;
  return {upper, upper + step < height ? upper + step : upper, upper_weight};
}

// An 8x8 ordered dither, inside -1/2..1/2 so that a whole code is left alone.
constexpr float dither_offset(int x, int y) {
  const int mixed = x ^ y;
  const int rank = (mixed & 1) << 5 | (y & 1) << 4 | (mixed & 2) << 2 | (y & 2) << 1 |
                   (mixed & 4) >> 1 | (y & 4) >> 2;
  return (static_cast<float>(rank) - 31.5F) / 64;
}

}  // namespace rushes
