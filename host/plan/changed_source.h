#pragma once

#include "host/plan/output_plan.h"

namespace rushes {

// A stream may change its size, shape, sampling, matrix or range on the way. This returns the
// output's description for pictures of this kind, so that each part comes out as it would alone, in
// the frame that the first has set. Throws an Error if the curve has changed.
Description description_for(const OutputPlan& plan, const Layout& stored,
                            const PictureMarks& marks);

}  // namespace rushes
