#pragma once

#include <map>

#include "host/dailies/sync/sound_library.h"
#include "host/dailies/sync/take_choice.h"
#include "host/plan/clip_metadata.h"
#include "io/sound/ltc.h"

namespace rushes {

// Finds the recorder's sound for clips, by timecode. Thread-safe.
class SoundSync {
 public:
  explicit SoundSync(const SoundLibrary& library);

  // Sets the labels' sound, or adds a warning that says why there is none. `ltc` is believed
  // before the clip's own timecode. Throws an Error if the right take cannot be told.
  void sync(const ClipInfo& clip, const std::optional<Ltc>& ltc, const ConvertOptions& options,
            ClipMetadata& metadata) const;

 private:
  // The takes whose timecode ran at one rate, in order of their start.
  struct Shelf {
    std::optional<Ratio> rate;
    bool drop = false;
    double longest_seconds = 0;
    std::multimap<double, std::shared_ptr<const Take>> by_start;
  };

  std::vector<SyncCandidate> overlapping(const ClipInfo& clip, const Ltc& start,
                                         const SoundOffset& offset) const;
  void note_shortfall(std::string what, ClipMetadata& metadata) const;

  std::map<std::pair<double, bool>, Shelf> shelves_;
  std::vector<std::string> damaged_;
  std::string unreadable_;
};

}  // namespace rushes
