#pragma once

#include "host/dailies/reports.h"

namespace rushes {

// The object that `convert --json` prints, or `probe`'s, which has no keys about a conversion.
std::string report_json(const RunReport& run);

}  // namespace rushes
