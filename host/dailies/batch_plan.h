#pragma once

#include "host/dailies/destinations.h"
#include "host/dailies/reports.h"
#include "host/dailies/settings/setups.h"
#include "host/dailies/sync/sound_sync.h"
#include "io/mhl/mhl.h"

namespace rushes {

// What is decided for a clip before any is converted, beyond what its report holds.
struct PlannedClip {
  // For each output. Null if the clip could not be read.
  const std::deque<Setup>* setups = nullptr;
  std::vector<Destination> destinations;
  // Whether some output is not there yet, or is to be replaced.
  bool has_work = false;
  // Whether libavcodec neither decodes nor encodes its pictures.
  bool has_native_codecs = false;
  int cores = 1;
};

struct BatchPlan {
  // Side by side.
  std::vector<ClipReport> reports;
  std::vector<PlannedClip> clips;
};

// What every clip of a run is planned with.
struct Planner {
  Setups& setups;
  const SoundSync* sound;     // null if none is sought
  mhl::CardChecker* checker;  // null if cards are not verified
  ProbeNeed need = ProbeNeed::Picture;
  int threads = 1;
  // Called from any thread.
  std::function<void(const Source&)> on_clip;
};

// Reads the headers of every clip, finds its sound, and names its outputs. A clip that fails has
// the error in its report. Throws a UsageError, or Stopped.
BatchPlan plan_batch(std::vector<Source> sources, const Planner& planner);

std::vector<OutputPlan> plan_outputs_of(const ClipReport& report, const PlannedClip& plan);

}  // namespace rushes
