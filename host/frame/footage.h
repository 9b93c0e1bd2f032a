#pragma once

#include "host/frame/picture.h"

namespace rushes {

// Made-up log footage that costs a codec what real footage does: shapes with hard edges and detail
// at every scale, panning slowly, under grain that is new in each frame.
class SyntheticFootage {
 public:
  // An integer Y'CbCr layout.
  explicit SyntheticFootage(const Layout& layout);

  Picture frame(int index) const;

 private:
  Layout layout_;
  // Both wrap around, in 16-bit units.
  Picture scene_;
  Picture grain_;
};

}  // namespace rushes
