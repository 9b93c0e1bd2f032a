#pragma once

#include "host/base/error.h"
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
  // Where the camera's own sound puts it, and the most frames by which `placed` is late against
  // that.
  std::optional<PlacedTake> heard;
  double error_frames = 0;
};

// Timecode comes round every day. This leaves the takes of the day nearest to the clip's.
void keep_nearest_day(std::vector<SyncCandidate>& found, const ClipInfo& clip);

// Why timecode gave a clip no take.
struct TimecodeDoubt {
  std::string warning;
  // It is set if the right take may be among them.
  std::optional<Error> error;
};

// Leaves only the takes that their dates and rates, or else the camera's own sound, show to be the
// clip's own.
TimecodeDoubt keep_own_takes(std::vector<SyncCandidate>& found, const ClipInfo& clip);

// Whether their dates put the clip's start on different days.
bool on_other_days(const PlacedTake& a, const PlacedTake& b);

}  // namespace rushes
