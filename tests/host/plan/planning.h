#pragma once

#include "host/plan/clip_plan.h"

namespace rushes {

// Plans a clip as L-Log, with one output for each list of options.
inline ClipPlan plan_with(const ClipInfo& clip, const std::vector<OptionValues>& outputs,
                          const Machine& machine = {}, FrameRange range = {}) {
  std::deque<Setup> setups;
  for (const OptionValues& values : outputs) {
    ConvertOptions options = options_from(values);
    settle(options);
    setups.emplace_back(options);
  }
  const SourceColour colour{.space = colour_space_named("llog"), .curve_is_known = true};
  return plan_clip(clip, colour, describe_clip(clip, {}), setups, machine, range);
}

}  // namespace rushes
