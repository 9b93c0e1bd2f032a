#pragma once

#include "host/plan/output_plan.h"

namespace rushes {

// Returns the decisions that shape an output, other than its grade, as "key=value key=value".
std::string recorded_settings(const OutputPlan& plan, const ConvertOptions& options);

}  // namespace rushes
