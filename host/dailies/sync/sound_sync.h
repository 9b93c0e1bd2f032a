#pragma once

#include "host/dailies/sync/sound_library.h"
#include "host/plan/clip_metadata.h"
#include "io/sound/ltc.h"

namespace rushes {

// Finds the recorder's sound for clips, by timecode and by waveform. Thread-safe.
class SoundSync {
 public:
  explicit SoundSync(const SoundLibrary& library);

  // Sets the labels' sound, or adds a warning that says why there is none. `ltc` is believed
  // before the clip's own timecode. Throws an Error if the right take cannot be told.
  void sync(const ClipInfo& clip, const std::optional<Ltc>& ltc, const ConvertOptions& options,
            ClipMetadata& metadata) const;

 private:
  struct Rolls;
  class Clip;

  std::shared_ptr<const Rolls> rolls_;
};

}  // namespace rushes
