#pragma once

#include <optional>

#include "host/frame/picture.h"

namespace rushes {

// What a container hides at each edge of a stored picture, in pixels.
struct Margins {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;

  bool operator==(const Margins&) const = default;
};

// What makes a stored picture the one that is shown. Its margins go first, then rows and columns
// swap, and then the result is mirrored.
struct Orientation {
  bool transpose = false;
  bool mirror_x = false;
  bool mirror_y = false;
  Margins margins;
  // If set, it replaces the stored field order.
  std::optional<FieldOrder> fields;

  bool operator==(const Orientation&) const = default;
  bool changes_nothing() const { return *this == Orientation(); }
  bool only_turns() const { return margins == Margins() && !fields; }
};

// Samples are only moved; the layout says where the chroma has gone. Fields do not survive a
// transposition, so such a picture becomes progressive.
Layout reoriented(const Layout& layout, Orientation orientation);
Picture reoriented(const Picture& picture, Orientation orientation, BufferPool& pool);

// Makes a frame of two fields, which must have the same layout.
Picture woven(const Picture& top, const Picture& bottom, BufferPool& pool);

// Returns the top field of an interlaced picture, as a picture of its own that shares its samples.
Layout top_field(Layout layout);
Picture top_field(Picture picture);

}  // namespace rushes
