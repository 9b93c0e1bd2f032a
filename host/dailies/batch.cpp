#include "host/dailies/batch.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <filesystem>

#include "host/base/cores.h"
#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/parallel.h"
#include "host/base/stop.h"
#include "host/dailies/clip_runner.h"
#include "host/dailies/discovery/atoms.h"
#include "host/dailies/discovery/cards.h"
#include "host/dailies/discovery/sequences.h"
#include "host/dailies/discovery/spans.h"
#include "host/dailies/free_space.h"
#include "host/dailies/logs/logs.h"
#include "host/dailies/planning.h"
#include "host/dailies/superseded.h"

namespace rushes {
namespace {

using Status = ClipReport::Status;

// These flush and checksum finished clips while the cores go on to the next.
constexpr int kSpareClipThreads = 2;
// Each holds some files open.
constexpr int kMaxClipThreads = 32;

// An OP-Atom clip has a file open for each channel, so a few at once can pass the usual 1,024.
void allow_many_open_files() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

// Each thread has a few frames of its clip on the way, and a few of each output.
int threads_that_fit_in_memory(const BatchPlan& batch, int wanted) {
  constexpr double kFramesOfSource = 4;
  constexpr double kFramesOfOutput = 2;
  double most = 1;
  for (const ClipReport& report : batch.reports) {
    if (!report.clip) continue;
    double bytes = kFramesOfSource * static_cast<double>(picture_bytes(report.clip->layout));
    for (const ClipReport::Output& output : report.outputs)
      bytes += kFramesOfOutput * static_cast<double>(picture_bytes(output.format.layout));
    most = std::max(most, bytes);
  }
  const auto threads = static_cast<int>(std::clamp<double>(usable_memory() / most, 1, wanted));
  if (threads < wanted)
    log::info(fmt::format("There is memory for only {} of the {} threads", threads, wanted));
  return threads;
}

// A clip takes as many as it can keep busy, and more if there are too few clips to use the rest.
void share_cores(BatchPlan& batch, const Backend& backend) {
  // A core pays for its share of a clip's start and end once it has about a second of HD to do.
  constexpr double kPixelsForACore = 50e6;
  int clips = 0;
  for (std::size_t i = 0; i < batch.clips.size(); ++i) {
    if (!batch.clips[i].has_work) continue;
    const ClipReport& report = batch.reports[i];
    const double pixels =
        static_cast<double>(report.frames) * report.clip->layout.width * report.clip->layout.height;
    const int on_gpu = batch.clips[i].clips_to_fill_gpu;
    const double wanted = on_gpu > 0           ? std::max(backend.threads / on_gpu, 1)
                          : report.frames == 0 ? backend.threads
                                               : 1 + pixels / kPixelsForACore;
    batch.clips[i].cores = static_cast<int>(std::min<double>(wanted, backend.threads));
    ++clips;
  }
  const int even_share = backend.threads / std::max(clips, 1);
  for (PlannedClip& plan : batch.clips)
    plan.cores = std::max(plan.cores, plan.has_work ? even_share : 1);
}

// A proxy or a thumbnail that was left behind is no loss.
void note_missing_files(const std::string& folder, mhl::CardChecker& checker, RunReport& run) {
  for (const std::string& name : checker.missing_from(folder)) {
    if (!why_not_a_clip(name, true).empty() && !lower_case(name).ends_with(".wav")) continue;
    const std::string& path = run.missing.emplace_back(std::filesystem::path(folder) / name);
    run.mismatches.push_back(
        path +
        " is in its card's hash list, and is missing. Copy the card again, or give --no-verify.");
  }
}

void refuse_without_space(BatchPlan& batch, const ConvertOptions& options) {
  try {
    if (options.check_space) check_free_space(batch);
  } catch (const Error& error) {
    for (std::size_t i = 0; i < batch.clips.size(); ++i) {
      if (std::exchange(batch.clips[i].has_work, false))
        batch.reports[i].attempt([&] { throw error; });
    }
  }
}

std::set<std::string> superseded_dailies(const BatchPlan& batch, const ConvertOptions& options) {
  std::set<std::string> paths;
  // A run without logs is one of a job's many, which should not each search the whole folder.
  if (options.update && options.writes_logs) paths = find_earlier_names(batch);
  if (options.dry_run) {
    for (const std::string& path : paths)
      log::info(fmt::format("Would remove {}, once its clip has a daily of the new name", path));
  }
  paths.insert(options.superseded.begin(), options.superseded.end());
  return paths;
}

}  // namespace

FoundSources find_clips(std::span<const std::string> inputs, const Settings& settings,
                        bool avoids_outputs) {
  const ConvertOptions options = settings.options();
  FoundSources found =
      find_sources(inputs, avoids_outputs ? output_folders(settings) : std::vector<std::string>());
  if (options.whole_recordings) add_rest_of_recordings(found.sources);
  join_sequences(found.sources, options.sequences);
  gather_atoms(found.sources);
  join_spans(found.sources, options.joining);
  add_unnamed_parts(found.sources, options.joining);
  return found;
}

RunReport convert_all(FoundSources found, const Settings& settings, const Backend& backend,
                      BatchListener& listener) {
  Planning planning(settings, backend.machine(), output_folders(settings));
  const ConvertOptions& options = planning.usual().front().options;
  const OutputGuard guard(found.sources, planning.setups().files_read(), options);
  Logs logs(planning.usual(), found.sources, guard.policy());

  std::mutex listening;
  BatchPlan batch = planning.plan(std::move(found.sources), &guard, ProbeNeed::Picture,
                                  backend.threads, [&](const Source& source) {
                                    const std::lock_guard lock(listening);
                                    listener.busy_with(source.path);
                                  });
  Backend fitted = backend;
  fitted.threads = threads_that_fit_in_memory(batch, backend.threads);
  ClipRunner runner(planning.planner(), options, guard, fitted, planning.checker(), logs, listener);
  // What a killed run left may be all that fills the disk.
  if (!options.output_is_file) runner.clear_folder(options.output);
  for (const PlannedClip& clip : batch.clips) {
    for (const Destination& place : clip.destinations)
      runner.clear_folder(std::filesystem::path(place.base).parent_path());
  }
  refuse_without_space(batch, options);
  share_cores(batch, fitted);
  const std::set<std::string> superseded = superseded_dailies(batch, options);
  RunReport run = planning.report_of(batch, std::move(found.passed_over));
  run.backend = backend.id();
  if (options.verify && options.only.empty()) {
    for (const std::string& folder : found.folders)
      note_missing_files(folder, planning.checker(), run);
  }

  std::int64_t frames = 0;
  for (std::size_t i = 0; i < run.clips.size(); ++i)
    frames += batch.clips[i].has_work ? run.clips[i].frames : 0;
  listener.planned(run, frames);

  allow_many_open_files();
  for_each_index(run.clips.size(), std::min(fitted.threads + kSpareClipThreads, kMaxClipThreads),
                 [&](std::size_t i) { runner.run(i, run.clips[i], batch.clips[i]); });
  std::erase_if(run.clips, [](const ClipReport& report) { return !report.had_its_turn; });
  try {
    if (!options.dry_run) remove_superseded(superseded, logs, run);
    if (stop_signal() == 0) logs.write(run);
  } catch (const Stopped&) {
    run.warnings.emplace_back(
        "the logs were stopped by a signal; run the command again to finish them");
  }
  return run;
}

RunReport probe_all(FoundSources found, const Settings& settings) {
  RunReport run = Planning(settings, {}).survey(std::move(found), ProbeNeed::Headers);
  for (ClipReport& report : run.clips) {
    if (report.error.empty())
      report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  }
  return run;
}

}  // namespace rushes
