#pragma once

#include <deque>

#include "host/plan/output_plan.h"

namespace rushes {

// Every decision about a clip, made before any work starts.
struct ClipPlan {
  // There is one for each set-up.
  std::vector<OutputPlan> outputs;
  // The best comes first, and the last is on the CPU. Each is chosen for all the outputs, written
  // already or not, so that an output's bytes do not depend on which others are missing.
  std::vector<Route> routes;

  const ClipInfo& clip() const { return outputs.front().clip; }
  FrameRange range() const { return outputs.front().range; }
};

// Throws an Error if some set-up's options cannot be met for this clip.
ClipPlan plan_clip(const ClipInfo& clip, const SourceColour& colour, const ClipMetadata& metadata,
                   const std::deque<Setup>& setups, const Machine& machine, FrameRange range = {});

}  // namespace rushes
