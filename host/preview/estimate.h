#pragma once

#include <future>

#include "host/backend/backend.h"
#include "host/dailies/clip_planner.h"

namespace rushes {

// What converting a run's planned clips would take on this machine.
struct Estimate {
  double seconds = 0;
  double bytes = 0;
  double footage_seconds = 0;
  // What the time goes on most: "the processor", "reading the cards" or "writing the dailies".
  std::string_view limit;
};

// Converts moments of a few clips of each kind, to no file. A clip that fails meanwhile gets the
// error in its report. After it returns, it times the disk that `folder` is on with a hidden file,
// which it removes.
std::future<Estimate> estimate_run(std::span<ClipReport> clips, const ClipPlanner& planner,
                                   const Backend& backend, const std::string& folder);

}  // namespace rushes
