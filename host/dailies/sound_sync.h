#pragma once

#include <map>

#include "host/pipeline/labels.h"
#include "io/sound/ltc.h"

namespace rushes {

// Finds the recorder's sound for clips, by timecode. Thread-safe.
class SoundSync {
 public:
  explicit SoundSync(const std::vector<std::shared_ptr<const Take>>& takes);

  // Sets the labels' sound, or adds a warning that says why there is none. `ltc` is believed
  // before the clip's own timecode.
  void sync(const ClipInfo& clip, const std::optional<Ltc>& ltc, const SoundOffset& offset,
            Labels& labels) const;

 private:
  // The takes whose timecode ran at one rate, in order of their start.
  struct Shelf {
    std::optional<Ratio> rate;
    bool drop = false;
    double longest_seconds = 0;
    std::multimap<double, std::shared_ptr<const Take>> by_start;
  };

  struct Candidate;

  std::vector<Candidate> overlapping(const ClipInfo& clip, const Ltc& start,
                                     const SoundOffset& offset) const;

  std::map<std::pair<double, bool>, Shelf> shelves_;
};

}  // namespace rushes
