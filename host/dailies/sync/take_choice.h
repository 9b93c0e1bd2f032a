#pragma once

#include "host/options/options.h"
#include "io/sound/take.h"

namespace rushes {

// A take whose timecode overlaps a clip's.
struct SyncCandidate {
  PlacedTake placed;
  Ratio rate;
  bool drop = false;
  // Otherwise the two are matched by label, and drift apart through the day.
  bool same_clock = true;
  double overlap_seconds = 0;
};

// Timecode comes round every day, so this leaves only the takes that are the clip's own, and adds
// a warning for each of the others. Throws an Error where that cannot be told.
void keep_own_takes(std::vector<SyncCandidate>& found, const ClipInfo& clip, int ltc_channel,
                    SyncChoice choice, std::vector<std::string>& warnings);

}  // namespace rushes
