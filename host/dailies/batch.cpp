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
#include "host/dailies/sync/sound_library.h"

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

std::vector<std::string> output_folders(const Settings& settings) {
  std::vector<std::string> folders;
  for (std::size_t i = 0; i < settings.output_count(); ++i)
    folders.push_back(settings.options(i).output);
  return folders;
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

void note_sound(const SoundLibrary& library, const std::deque<Setup>& setups, RunReport& run) {
  run.sought_sound = true;
  std::set<FileIdentity> read;
  for (const auto& take : library.takes) {
    for (const Bwf& file : take->files)
      read.insert(identity_of(file.path).value_or(FileIdentity()));
  }
  // The sound roll may lie among the inputs.
  std::erase_if(run.passed_over, [&](const PassedOver& file) {
    const auto identity = identity_of(file.path);
    return identity && read.contains(*identity);
  });
  run.passed_over.insert(run.passed_over.end(), library.passed_over.begin(),
                         library.passed_over.end());
  run.warnings.insert(run.warnings.end(), library.warnings.begin(), library.warnings.end());
  for (const Setup& setup : setups) {
    const SoundChoice choice = setup.options.sound_choice;
    if (!setup.options.proxy || choice == SoundChoice::Camera) continue;
    run.warnings.emplace_back(
        "the recorder's tracks will stop Premiere Pro and Final Cut Pro from attaching these files "
        "to the originals as proxies; --audio camera leaves those tracks out");
    break;
  }
  // The other clips may have the rest.
  if (!setups.front().options.only.empty()) return;
  std::set<const Take*> used;
  for (const ClipReport& report : run.clips) {
    if (!report.metadata.sound) continue;
    for (const PlacedTake& placed : report.metadata.sound->takes()) used.insert(placed.take.get());
  }
  std::ranges::copy_if(library.takes, std::back_inserter(run.sound_without_clip),
                       [&](const auto& take) { return !used.contains(take.get()); });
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
  Setups setups(settings);
  const std::deque<Setup>& usual = setups.for_rules({});
  const ConvertOptions& options = usual.front().options;
  const SoundLibrary library =
      read_sound_rolls(options.sound, output_folders(settings), options.unattended);
  const SoundSync sound(library);
  const OutputGuard guard(found.sources, setups.files_read(), options);
  Logs logs(usual, found.sources, guard.policy());

  std::mutex listening;
  mhl::CardChecker checker;
  const ClipPlanner planner(setups, backend.machine(), options.sound.empty() ? nullptr : &sound);
  BatchPlan batch =
      plan_batch(std::move(found.sources), {.planner = planner,
                                            .guard = &guard,
                                            .checker = options.verify ? &checker : nullptr,
                                            .threads = backend.threads,
                                            .on_clip = [&](const Source& source) {
                                              const std::lock_guard lock(listening);
                                              listener.busy_with(source.path);
                                            }});
  RunReport run{
      .backend = std::string(backend.id()),
      .passed_over = std::move(found.passed_over),
      .unused_rules = options.only.empty() ? setups.unused_rules() : std::vector<std::string>(),
      .warnings = settings.warnings()};
  if (options.verify && options.only.empty()) {
    for (const std::string& folder : found.folders) note_missing_files(folder, checker, run);
  }
  Backend fitted = backend;
  fitted.threads = threads_that_fit_in_memory(batch, backend.threads);
  ClipRunner runner(planner, options, guard, fitted, checker, logs, listener);
  // What a killed run left may be all that fills the disk.
  if (!options.output_is_file) runner.clear_folder(options.output);
  for (const PlannedClip& clip : batch.clips) {
    for (const Destination& place : clip.destinations)
      runner.clear_folder(std::filesystem::path(place.base).parent_path());
  }
  refuse_without_space(batch, options);
  share_cores(batch, fitted);
  run.clips = std::move(batch.reports);
  if (!options.sound.empty()) note_sound(library, usual, run);

  std::int64_t frames = 0;
  for (std::size_t i = 0; i < run.clips.size(); ++i)
    frames += batch.clips[i].has_work ? run.clips[i].frames : 0;
  listener.planned(run, frames);

  allow_many_open_files();
  for_each_index(run.clips.size(), std::min(fitted.threads + kSpareClipThreads, kMaxClipThreads),
                 [&](std::size_t i) { runner.run(i, run.clips[i], batch.clips[i]); });
  std::erase_if(run.clips, [](const ClipReport& report) { return !report.had_its_turn; });
  try {
    if (stop_signal() == 0) logs.write(run);
  } catch (const Stopped&) {
    run.warnings.emplace_back(
        "the logs were stopped by a signal; run the command again to finish them");
  }
  return run;
}

RunReport probe_all(FoundSources found, const Settings& settings) {
  Setups setups(settings);
  const ConvertOptions& options = setups.for_rules({}).front().options;
  const SoundSync sound(read_sound_rolls(options.sound, {}, false));
  mhl::CardChecker checker;
  const ClipPlanner planner(setups, {}, options.sound.empty() ? nullptr : &sound);
  BatchPlan batch =
      plan_batch(std::move(found.sources), {.planner = planner,
                                            .guard = nullptr,
                                            .checker = options.verify ? &checker : nullptr,
                                            .need = ProbeNeed::Headers,
                                            .threads = usable_cores(),
                                            .on_clip = [](const Source&) {}});
  for (ClipReport& report : batch.reports) {
    if (report.error.empty())
      report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  }
  return {.clips = std::move(batch.reports),
          .passed_over = std::move(found.passed_over),
          .unused_rules = setups.unused_rules()};
}

}  // namespace rushes
