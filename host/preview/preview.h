#pragma once

#include "host/dailies/settings/settings.h"
#include "host/preview/estimate.h"

namespace rushes {

struct Preview {
  RunReport run;
  Estimate estimate;
  // The disk that was timed: the settings' output folder's if they name one, or else the page's.
  std::string folder;
  double free_bytes = 0;
};

// Writes one page that shows each clip as it would come out, and converts nothing. Throws an Error,
// or Stopped.
Preview write_preview(FoundSources found, const Settings& settings, const Backend& backend,
                      const std::string& page);

// "About 1 h 20 min and 210 GB for 3:05:00 of footage"
std::string describe_estimate(const Estimate& estimate);

}  // namespace rushes
