#pragma once

#include <functional>

#include "host/backend/backend.h"
#include "host/plan/output_plan.h"
#include "io/output/writer.h"

namespace rushes {

struct Conversion {
  std::int64_t frames = 0;
  // Empty for a sound source.
  std::string damage;
  std::uint64_t silent_channels = 0;
  std::vector<std::string> warnings;
  double sound_gain_db = 0;
};

// Reads a clip once, and writes every frame and sample to each job's writer; the caller finishes
// them. `on_progress` hears how many frames are written. Throws an Error, or Stopped.
std::vector<Conversion> convert_clip(std::span<const OutputPlan> plans,
                                     std::span<Writer* const> writers, const Backend& backend,
                                     const std::function<void(std::int64_t)>& on_progress);

}  // namespace rushes
