#pragma once

#include "host/frame/picture.h"
#include "host/plan/output_plan.h"

namespace rushes {

// What becomes of a source's alpha in one output. One per thread.
class Matting {
 public:
  // `output` must outlive it.
  explicit Matting(const OutputPlan& output) : output_(output) {}

  // The picture to convert: over black, unless the output keeps the alpha. Both are upright.
  Picture prepared(Picture picture, const Picture& matte);
  // The matte, framed as the picture is. Empty if the output has none.
  Picture framed(Picture matte);

 private:
  const OutputPlan& output_;
  BufferPool pool_;
};

}  // namespace rushes
