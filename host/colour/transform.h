#pragma once

#include <vector>

#include "host/colour/step.h"

namespace rushes {

// A function of one pixel, as steps in double precision.
class Transform {
 public:
  // Merges neighbouring matrices, and drops steps that do nothing or undo the one before.
  Transform& then(const Step& step);
  Transform& then(const Transform& rest);

  const std::vector<Step>& steps() const { return steps_; }

 private:
  std::vector<Step> steps_;
};

}  // namespace rushes
