#pragma once

#include "host/offload/findings.h"
#include "host/offload/meter.h"

namespace rushes::offload {

struct Verification {
  std::string folder;
  // Of the files that match.
  std::int64_t files = 0;
  std::int64_t bytes = 0;
  // By their paths from the folder.
  std::vector<std::string> changed;
  std::vector<std::string> missing;
  std::vector<std::string> added;
  Findings findings;
};

// Reads each listed file from the disk, and writes nothing. A failure, or a stop, is a finding.
Verification verify(const std::string& folder, const ShowProgress& show);

}  // namespace rushes::offload
