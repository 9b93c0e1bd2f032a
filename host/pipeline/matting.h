#pragma once

#include "host/frame/picture.h"
#include "host/plan/output_plan.h"

namespace rushes {

// What becomes of a source's alpha in one output. One per thread.
class Matting {
 public:
  // `job` must outlive it.
  explicit Matting(const OutputPlan& job) : job_(job) {}

  // The picture to convert: over black, unless the output keeps the alpha. Both are upright.
  Picture prepared(Picture picture, const Picture& matte);
  // The matte, framed as the picture is. Empty if the output has none.
  Picture framed(Picture matte);

 private:
  const OutputPlan& job_;
  BufferPool pool_;
};

}  // namespace rushes
