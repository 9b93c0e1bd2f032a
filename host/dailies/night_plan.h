#pragma once

#include "host/dailies/destinations.h"
#include "host/dailies/reports.h"
#include "host/dailies/setups.h"
#include "host/dailies/sound_sync.h"

namespace rushes {

// What is decided for a clip before any is converted, beyond what its report holds.
struct ClipPlan {
  // For each output. Null if the clip could not be read.
  const std::deque<Setup>* setups = nullptr;
  std::vector<Destination> destinations;
  // Whether some output is not there yet, or is to be replaced.
  bool has_work = false;
  // Whether libavcodec neither decodes nor encodes its pictures.
  bool has_native_codecs = false;
  int cores = 1;
};

struct NightPlan {
  // Side by side.
  std::vector<ClipReport> reports;
  std::vector<ClipPlan> clips;
};

// Reads the headers of every clip, finds its sound, and names its outputs. A clip that fails has
// the error in its report. `sound` is null if none is sought. `on_clip` is called from any thread.
// Throws a UsageError, or Stopped.
NightPlan plan_night(std::vector<Source> sources, Setups& setups, const SoundSync* sound,
                     int threads, const std::function<void(const Source&)>& on_clip);

std::vector<Job> jobs_for(const ClipReport& report, const ClipPlan& plan);

}  // namespace rushes
