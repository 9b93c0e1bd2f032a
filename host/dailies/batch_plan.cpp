#include "host/dailies/batch_plan.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "host/base/parallel.h"
#include "host/base/stop.h"
#include "host/dailies/card_reels.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

// Each probe holds a decoded frame.
constexpr int kMaxProbesAtOnce = 8;

void find_sound(ClipReport& report, const std::deque<Setup>& setups, const SoundSync* sound) {
  const ConvertOptions& options = setups.front().options;
  const ClipInfo& clip = *report.clip;
  // A mix must leave the code out.
  const bool mixes = std::ranges::any_of(
      setups, [](const Setup& setup) { return setup.options.sound_choice == SoundChoice::Mix; });
  std::optional<Ltc> ltc;
  if (options.ltc_channel && (sound != nullptr || mixes)) {
    ltc = find_ltc(clip, *options.ltc_channel);
    if (!ltc && *options.ltc_channel > 0) {
      const std::string cause =
          fmt::format("there is no LTC at the start of its channel {}", *options.ltc_channel);
      if (sound != nullptr)
        throw Error(cause, "With --ltc auto, such a clip is synced by its own timecode.");
      report.metadata.warnings.push_back(cause);
    }
  }
  report.metadata.ltc_channel = ltc ? ltc->channel : 0;
  if (sound != nullptr) sound->sync(clip, ltc, options, report.metadata);
}

void plan_outputs(ClipReport& report, PlannedClip& plan) {
  const std::vector<OutputPlan> jobs = plan_outputs_of(report, plan);
  report.cdl = jobs.front().cdl;
  plan.has_native_codecs = std::ranges::all_of(
      jobs, [](const OutputPlan& job) { return job.native_decoder && job.prores; });
  report.outputs.clear();
  for (const OutputPlan& job : jobs) {
    report.outputs.push_back({job.format});
    for (const std::string& warning : job.warnings) report.warn_once(warning);
    for (const std::string& fault : job.faults) report.add_damage(fault);
  }
}

void plan_clip(ClipReport& report, PlannedClip& plan, const Planner& planner) {
  const ClipInfo& clip = report.clip.emplace(probe_source(report.source, planner.need));
  report.frames = clip.timing.frames;
  report.warnings = clip.warnings;
  const std::string card = card_name(report.source);
  // A clip that fails is still listed with a reel.
  report.metadata = describe_clip(clip, {}, card);
  std::tie(plan.setups, report.colour) = planner.setups.for_clip(clip, card);
  report.metadata = describe_clip(clip, plan.setups->front().options, card);
  find_sound(report, *plan.setups, planner.sound);
  plan_outputs(report, plan);
  if (planner.checker == nullptr) return;
  for (const std::string& fault : planner.checker->faults_of_lists(report.source.path))
    report.add_damage(fault);
}

// A LUT is made for one signal, and nothing in its file says which.
void refuse_luts_on_several_curves(BatchPlan& batch) {
  using Lut = std::pair<std::string, std::optional<std::size_t>>;
  std::map<Lut, std::map<std::string, std::vector<ClipReport*>>> users;
  for (std::size_t i = 0; i < batch.clips.size(); ++i) {
    ClipReport& report = batch.reports[i];
    if (!report.colour) continue;
    const SourceColour& colour = *report.colour;
    for (const Setup& setup : *batch.clips[i].setups) {
      const ConvertOptions& options = setup.options;
      if (options.lut.empty() || options.lut_in_given) continue;
      users[{options.lut, options.lut_rule}]
           [colour.match.empty() ? colour.recorded : colour.space.id()]
               .push_back(&report);
    }
  }
  for (const auto& [lut, by_curve] : users) {
    if (by_curve.size() < 2) continue;
    std::vector<std::string> curves;
    for (const auto& pair : by_curve) curves.push_back(pair.first);
    const Error refusal(fmt::format("{} would be put on clips of several curves ({})", lut.first,
                                    joined(curves, ", ")),
                        "Say which it takes with --lut-in, or give each camera its LUT in a rule.");
    for (const auto& pair : by_curve) {
      for (ClipReport* report : pair.second) report->attempt([&] { throw Error(refusal); });
    }
  }
}

std::vector<bool> chosen_sources(const std::vector<Source>& sources,
                                 const ConvertOptions& options) {
  std::vector<bool> chosen(sources.size(), options.only.empty());
  for (const std::string& path : options.only) {
    const auto found = std::ranges::find(sources, path, &Source::path);
    if (found == sources.end()) {
      throw UsageError(fmt::format("--only: {} is not among the clips found", path),
                       "Give it as --dry-run prints it.");
    }
    chosen[found - sources.begin()] = true;
  }
  return chosen;
}

// Those that are not chosen are read only if they must be, to know which names and reels they take.
std::vector<bool> sources_to_read(const std::vector<Source>& sources,
                                  const std::vector<bool>& chosen, Setups& setups) {
  std::vector<bool> read(sources.size(), true);
  if (!setups.names_need_only_paths() && !setups.names_end_in_stems()) return read;
  const auto stem = [&](std::size_t i) {
    return name_key(fs::path(sources[i].path).stem().native());
  };
  std::set<std::string> stems;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (chosen[i]) stems.insert(stem(i));
  }
  for (std::size_t i = 0; i < sources.size(); ++i) read[i] = stems.contains(stem(i));
  return read;
}

void name_outputs(BatchPlan& batch, const std::deque<Setup>& usual) {
  std::vector<Claim> claims;
  for (std::size_t i = 0; i < batch.clips.size(); ++i) {
    PlannedClip& plan = batch.clips[i];
    const ClipReport& report = batch.reports[i];
    plan.destinations.clear();
    for (const Setup& setup : plan.setups != nullptr ? *plan.setups : usual)
      plan.destinations.push_back(
          wanted_place(report, fs::path(report.source.path).stem(), setup.options));
    // A clip that fails tonight keeps its place for when it has been copied again.
    for (Destination& place : plan.destinations) {
      if (report.source.error.empty()) claims.push_back({&report.source, &place});
    }
  }
  separate_collisions(claims);
}

bool is_out_of_date(const ClipReport& report, const PlannedClip& plan, std::size_t output) {
  try {
    const std::optional<Record> record = record_at(plan.destinations[output]);
    return !record || record->settings != plan_outputs_of(report, plan)[output].settings ||
           record->source != fingerprint_of(report.source);
  } catch (const Error&) {
    return false;  // converting it will say why
  }
}

}  // namespace

std::vector<OutputPlan> plan_outputs_of(const ClipReport& report, const PlannedClip& plan) {
  std::vector<OutputPlan> jobs;
  for (const Setup& setup : *plan.setups)
    jobs.push_back(
        plan_output(*report.clip, *report.colour, report.metadata, setup.options, setup.grader));
  return jobs;
}

BatchPlan plan_batch(std::vector<Source> sources, const Planner& planner) {
  Setups& setups = planner.setups;
  const std::deque<Setup>& usual = setups.for_rules({});
  const ConvertOptions& options = usual.front().options;
  if (options.output_is_file && sources.size() > 1) {
    throw UsageError(
        fmt::format("-o {} names one file, but there are {} clips", options.output, sources.size()),
        "Give -o a folder.");
  }
  const std::vector<bool> chosen = chosen_sources(sources, options);
  const std::vector<bool> read = sources_to_read(sources, chosen, setups);

  BatchPlan batch{std::vector<ClipReport>(sources.size()),
                  std::vector<PlannedClip>(sources.size())};
  for_each_index(sources.size(), std::min(planner.threads, kMaxProbesAtOnce), [&](std::size_t i) {
    ClipReport& report = batch.reports[i];
    report.source = std::move(sources[i]);
    if (!read[i]) return;
    report.attempt([&] { plan_clip(report, batch.clips[i], planner); });
    throw_if_stopped();
    planner.on_clip(report.source);
  });
  refuse_luts_on_several_curves(batch);
  name_outputs(batch, usual);
  const std::vector<std::size_t> renamed = give_card_reels(batch);
  for (const std::size_t i : renamed)
    batch.reports[i].attempt([&] { plan_outputs(batch.reports[i], batch.clips[i]); });
  if (!renamed.empty()) name_outputs(batch, usual);

  std::size_t kept = 0;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (!chosen[i]) continue;
    std::swap(batch.reports[kept], batch.reports[i]);
    std::swap(batch.clips[kept], batch.clips[i]);
    PlannedClip& plan = batch.clips[kept];
    ClipReport& report = batch.reports[kept++];
    for (std::size_t k = 0; k < report.outputs.size() && report.error.empty(); ++k) {
      const Destination& place = plan.destinations[k];
      report.warn_once(place.warning);
      const bool is_there = identity_of(place.file()) ||
                            (report.outputs[k].format.codec->is_still() && identity_of(place.base));
      plan.has_work = plan.has_work || options.overwrite || !is_there ||
                      (options.update && is_out_of_date(report, plan, k));
    }
  }
  batch.reports.resize(kept);
  batch.clips.resize(kept);
  return batch;
}

}  // namespace rushes
