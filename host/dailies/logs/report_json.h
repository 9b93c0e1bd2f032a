#pragma once

#include "host/base/json.h"
#include "host/dailies/reports.h"

namespace rushes {

// The object that `convert --json` prints, or `probe`'s, which has no keys about a conversion.
Json report_json(const RunReport& run);

}  // namespace rushes
