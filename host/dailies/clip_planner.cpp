#include "host/dailies/clip_planner.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"

namespace rushes {

void ClipPlanner::read_clip(ClipReport& report) const {
  const ClipInfo& clip = *report.clip;
  for (const std::string& warning : clip.warnings) report.warn_once(warning);
  const std::string card = clip.feed ? "" : card_name(report.source);
  // A clip that fails is still listed with a reel.
  report.metadata = describe_clip(clip, {}, card);
  try {
    std::tie(report.setups, report.colour) = setups_.for_clip(clip, card);
  } catch (const UnknownCurve&) {
    // A sender that comes back is the same camera, whatever its first frame shows.
    if (!clip.feed || report.setups == nullptr) throw;
  }
  report.metadata = describe_clip(clip, report.setups->front().options, card);
  find_sound(report);
}

void ClipPlanner::find_sound(ClipReport& report) const {
  const ConvertOptions& options = report.setups->front().options;
  const ClipInfo& clip = *report.clip;
  // A mix must leave the code out.
  const bool mixes = std::ranges::any_of(*report.setups, [](const Setup& setup) {
    return setup.options.sound_choice == SoundChoice::Mix;
  });
  if (clip.feed) {
    // A feed cannot be listened to beforehand.
    report.metadata.ltc_channel = options.ltc_channel.value_or(0);
    return;
  }
  std::optional<Ltc> ltc;
  if (options.ltc_channel && (sound_ != nullptr || mixes)) {
    ltc = find_ltc(clip, *options.ltc_channel);
    if (!ltc && *options.ltc_channel > 0) {
      const std::string cause =
          fmt::format("there is no LTC at the start of its channel {}", *options.ltc_channel);
      if (sound_ != nullptr)
        throw Error(cause, "With --ltc auto, such a clip is synced by its own timecode.");
      report.metadata.warnings.push_back(cause);
    }
  }
  report.metadata.ltc_channel = ltc ? ltc->channel : 0;
  if (sound_ != nullptr) sound_->sync(clip, ltc, options, report.metadata);
}

ClipPlan ClipPlanner::plan(ClipReport& report) const {
  ClipPlan plan =
      plan_clip(*report.clip, *report.colour, report.metadata, *report.setups, machine_);
  report.cdl = plan.outputs.front().cdl;
  report.outputs.resize(plan.outputs.size());
  for (std::size_t i = 0; i < plan.outputs.size(); ++i) {
    const OutputPlan& output = plan.outputs[i];
    report.outputs[i].format = output.format;
    for (const std::string& warning : output.warnings) report.warn_once(warning);
    for (const std::string& fault : output.faults) report.add_damage(fault);
  }
  return plan;
}

}  // namespace rushes
