#pragma once

#include "host/dailies/batch_plan.h"

namespace rushes {

// The folder of each of a run's outputs.
std::vector<std::string> output_folders(const Settings& settings);

// All that a run reads before it looks at its clips: rules, clip sheets, looks and sound rolls.
class Planning {
 public:
  // `settings` must outlive it. Sound is not taken from `not_searched`. Throws a UsageError.
  Planning(const Settings& settings, const Machine& machine,
           std::span<const std::string> not_searched = {});

  Setups& setups() { return setups_; }
  const std::deque<Setup>& usual() const { return usual_; }
  const ClipPlanner& planner() const { return planner_; }
  mhl::CardChecker& checker() { return checker_; }

  // Throws a UsageError, or Stopped.
  BatchPlan plan(std::vector<Source> sources, const OutputGuard* guard, ProbeNeed need, int threads,
                 const std::function<void(const Source&)>& on_clip);
  // Moves the batch's reports to a report of the run, which also says what no clip used.
  RunReport report_of(BatchPlan& batch, std::vector<PassedOver> passed_over);
  // The two together, for a command that writes no daily. Clips that could be converted are
  // `Planned`.
  RunReport survey(FoundSources found, ProbeNeed need);

 private:
  void note_sound(RunReport& run) const;

  const Settings& settings_;
  Setups setups_;
  const std::deque<Setup>& usual_;
  const ConvertOptions& options_;
  SoundLibrary library_;
  SoundSync sound_;
  mhl::CardChecker checker_;
  ClipPlanner planner_;
};

}  // namespace rushes
