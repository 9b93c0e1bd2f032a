#pragma once

#include "host/dailies/clip_planner.h"
#include "host/dailies/destinations.h"
#include "host/dailies/output_guard.h"
#include "io/mhl/mhl.h"

namespace rushes {

// What is decided for a clip before any is converted, beyond what its report holds.
struct PlannedClip {
  // There is one for each output.
  std::vector<Destination> destinations;
  // Whether some output is not there yet, or is to be replaced.
  bool has_work = false;
  // If the GPU decodes and encodes all its pictures, this many such clips keep it busy.
  int clips_to_fill_gpu = 0;
  int cores = 1;
  // From just before it was probed.
  SourceStamp stamp;
};

struct BatchPlan {
  // Side by side.
  std::vector<ClipReport> reports;
  std::vector<PlannedClip> clips;
  // The clips that a clip sheet says to skip.
  std::vector<PassedOver> skipped;
};

// What every clip of a run is planned with.
struct BatchPlanning {
  const ClipPlanner& planner;
  const OutputGuard* guard;   // null if nothing is to be written
  mhl::CardChecker* checker;  // null if cards are not verified
  ProbeNeed need = ProbeNeed::Picture;
  int threads = 1;
  // Called from any thread.
  std::function<void(const Source&)> on_clip;
};

// Reads the headers of every clip, finds its sound, and names its outputs. A clip that fails has
// the error in its report. Throws a UsageError, or Stopped.
BatchPlan plan_batch(std::vector<Source> sources, const BatchPlanning& planning);

}  // namespace rushes
