#pragma once

#include "host/frame/picture.h"

namespace rushes {

// What makes a stored picture upright: rows and columns swap first, then the result is mirrored.
struct Orientation {
  bool transpose = false;
  bool mirror_x = false;
  bool mirror_y = false;

  bool operator==(const Orientation&) const = default;
  bool upright() const { return !transpose && !mirror_x && !mirror_y; }
};

// Samples are only moved; the layout says where the chroma has gone. Fields do not survive a
// transposition, so such a picture becomes progressive.
Layout reoriented(const Layout& layout, Orientation orientation);
Picture reoriented(const Picture& picture, Orientation orientation, BufferPool& pool);

// Returns the top field of an interlaced picture, as a picture of its own that shares its samples.
Layout top_field(Layout layout);
Picture top_field(Picture picture);

}  // namespace rushes
