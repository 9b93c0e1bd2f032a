#pragma once

#include "host/dailies/reports.h"
#include "host/dailies/settings/setups.h"
#include "host/dailies/sync/sound_sync.h"
#include "host/plan/clip_plan.h"

namespace rushes {

// Decides all that concerns one clip or feed, for `convert`, `probe` and live input. Thread-safe.
class ClipPlanner {
 public:
  // `sound` is null if none can be synced. It and `setups` must outlive this.
  ClipPlanner(Setups& setups, Machine machine, const SoundSync* sound = nullptr)
      : setups_(setups), machine_(std::move(machine)), sound_(sound) {}

  Setups& setups() const { return setups_; }
  const Machine& machine() const { return machine_; }

  // Finds the rules, curve, reel and sound of the report's clip, and puts them in the report. It
  // stops early if a clip sheet says to skip the clip. Throws an Error.
  void read_clip(ClipReport& report) const;

  // Plans a clip that has been read, and puts its outputs, warnings and faults in the report. It
  // may be called again, as it is when the reel has changed. Throws an Error.
  ClipPlan plan(ClipReport& report) const;

 private:
  void find_sound(ClipReport& report) const;

  Setups& setups_;
  Machine machine_;
  const SoundSync* sound_;
};

}  // namespace rushes
