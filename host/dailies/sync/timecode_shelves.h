#pragma once

#include <map>

#include "host/dailies/sync/take_choice.h"
#include "host/plan/synced_sound.h"
#include "io/sound/ltc.h"

namespace rushes {

// The takes that have a timecode stamp, in order of it.
class TimecodeShelves {
 public:
  explicit TimecodeShelves(std::span<const std::shared_ptr<const Take>> takes);

  // Those that play during a clip whose timecode is `start`, on any day.
  std::vector<SyncCandidate> overlapping(const ClipInfo& clip, const Ltc& start,
                                         const SoundOffset& offset) const;

 private:
  // The takes whose timecode ran at one rate.
  struct Shelf {
    std::optional<Ratio> rate;
    bool drop = false;
    double longest_seconds = 0;
    std::multimap<double, std::shared_ptr<const Take>> by_start;
  };

  std::map<std::pair<double, bool>, Shelf> shelves_;
};

// A stamp of 0 is what many a recorder with no timecode writes.
bool has_clock(const Take& take);

// When the clip began, in seconds of the take's timecode.
double recorder_seconds(const PlacedTake& placed);

// How much of the clip a take covers. Its very rounding orders two recorders' tracks, which a
// daily's record holds.
double seconds_covered(const PlacedTake& placed, const ClipInfo& clip);

// The take's timecode beside the clip. `camera` gives the rate if the file does not. A take with no
// stamp counts from its start.
RunningTimecode recorder_timecode(const PlacedTake& placed, const Timecode& camera,
                                  Ratio picture_rate);

}  // namespace rushes
