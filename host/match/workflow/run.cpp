#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/match/nearest.h"
#include "host/match/workflow/frame_choice.h"
#include "host/match/workflow/report.h"
#include "io/files/text_output.h"

namespace rushes {
namespace {

using match::Sample;
using Pairing = FrameChoice::Pairing;

void check_call(const MatchCall& call) {
  if (!lower_case(call.output).ends_with(".json"))
    throw UsageError("the match needs a name that ends in .json", "Add -o FILE.json.");
  const std::string report = lower_case(call.report);
  if (!report.empty() && !report.ends_with(".html") && !report.ends_with(".htm"))
    throw UsageError("the report needs a name that ends in .html", "Use --report FILE.html.");
  if (call.no_chart && (call.chart_only || call.reference.corners || call.source.corners))
    throw UsageError("--no-chart contradicts --chart, and a chart's corners", "Leave one out.");
}

// The frames that could be read, and what was made of them.
struct Attempt {
  FrameChoice frames;
  match::Request request;
  std::vector<std::string> warnings;
};

Attempt read_frames(const MatchCall& call, const CameraClip& reference, const CameraClip& source,
                    const FrameChoice& choice) {
  Attempt attempt{{.pairing = choice.pairing},
                  {.reference = reference.shot(),
                   .source = source.shot(),
                   .paired = choice.pairing != Pairing::Likeness,
                   .method = call.method,
                   .use_scene = !call.chart_only,
                   .use_chart = !call.no_chart,
                   .grid = call.grid}};
  const auto read = [&](const CameraClip& clip, const std::vector<std::int64_t>& wanted,
                        std::vector<std::int64_t>& got, match::Shot& shot) {
    for (const std::int64_t frame : wanted) {
      throw_if_stopped();
      if (std::optional<match::Image> image = clip.read(frame)) {
        shot.frames.push_back(std::move(*image));
        got.push_back(frame);
        continue;
      }
      attempt.warnings.push_back(
          fmt::format("{}: frame {} is damaged or missing, and is left out", shot.name, frame));
      attempt.request.paired = false;
      attempt.frames.pairing = Pairing::Likeness;
    }
    if (got.empty()) {
      throw Error(shot.name + ": the frames to be matched are damaged or missing",
                  fmt::format("Pick others with --{}-frames.", clip.call().role));
    }
  };
  read(reference, choice.reference, attempt.frames.reference, attempt.request.reference);
  read(source, choice.source, attempt.frames.source, attempt.request.source);
  return attempt;
}

std::pair<Attempt, match::Estimate> find_match(const MatchCall& call, const CameraClip& reference,
                                               const CameraClip& source) {
  const auto with = [&](const FrameChoice& choice) {
    Attempt attempt = read_frames(call, reference, source, choice);
    match::Estimate estimate = match::estimate(attempt.request);
    return std::pair(std::move(attempt), std::move(estimate));
  };
  const FrameChoice choice = choose_frames(reference, source, call.frames);
  try {
    return with(choice);
  } catch (const Error& error) {
    if (choice.pairing != Pairing::Timecode) throw;
    log::debug(fmt::format("paired by timecode, {}", error.cause()));
  }
  // Timecodes can overlap by chance: many cameras start every clip at zero.
  return with(choose_frames_untimed(reference, source, call.frames));
}

MatchNotes notes_on(const Match& match, const Attempt& attempt, const match::Estimate& estimate) {
  const auto side = [&](const MatchedCamera& camera, const match::Shot& shot,
                        const std::vector<std::int64_t>& frames, match::Sighting Sample::*which) {
    const auto [darkest, lightest] = match::signal_range(estimate.used, which);
    return MatchNotes::Side{std::filesystem::path(shot.name).filename(), frames,
                            match::nearest_curves(camera, darkest, lightest)};
  };
  const match::Request& request = attempt.request;
  const std::vector<double>& errors = estimate.held_out_errors;
  const auto on_chart = static_cast<int>(std::ranges::count_if(estimate.used, &Sample::on_chart));
  return {.reference = side(match.reference, request.reference, attempt.frames.reference,
                            &Sample::reference),
          .source = side(match.source, request.source, attempt.frames.source, &Sample::source),
          .method = std::string(id_of(match::kMethods, request.method)),
          .pairing = std::string(id_of(kPairings, attempt.frames.pairing)),
          .scene_matches = static_cast<int>(estimate.used.size()) - on_chart,
          .chart_matches = on_chart,
          .rejected_matches = static_cast<int>(estimate.rejected.size()),
          .median_error = match::quantile(errors, 0.5),
          .mean_error = std::accumulate(errors.begin(), errors.end(), 0.0) /
                        static_cast<double>(errors.size()),
          .high_error = match::quantile(errors, 0.95)};
}

}  // namespace

std::string run_match(const MatchCall& call) {
  check_call(call);
  const auto output_at = [&](const std::string& path, const char* option, std::string_view start) {
    return TextOutput(path, option, start, {call.reference.path, call.source.path, call.config},
                      call.overwrite);
  };
  const TextOutput output = output_at(call.output, "-o", kMatchSignature);
  std::optional<TextOutput> report;
  if (!call.report.empty()) report = output_at(call.report, "--report", kReportSignature);

  const CameraClip reference(call.reference, call.config);
  const CameraClip source(call.source, call.config);
  const auto [attempt, estimate] = find_match(call, reference, source);

  Match match{reference.camera(), source.camera(), estimate.fit.matrix};
  match.reference.estimate = estimate.fit.reference.model;
  match.source.estimate = estimate.fit.source.model;
  MatchNotes notes = notes_on(match, attempt, estimate);
  for (const auto* some :
       {&reference.warnings(), &source.warnings(), &attempt.warnings, &estimate.warnings})
    notes.warnings.insert(notes.warnings.end(), some->begin(), some->end());
  for (const std::string& warning : notes.warnings) log::warning(warning);

  const MatchFacts facts = facts_of(match, notes, reference, source);
  throw_if_stopped();
  output.write(match_text(match, notes));
  if (report)
    report->write(
        report_html(attempt.request, estimate, notes, facts, reference.look(), source.look()));

  if (call.json) return match_summary_json(match, notes, call.output, call.report);
  if (log::verbosity() == log::Verbosity::Quiet) return {};
  std::string text = printable(fmt::format("{}: {} matched to {}", call.output, call.source.path,
                                           call.reference.path)) +
                     "\n";
  for (const auto& [label, value] : facts)
    text += fmt::format("  {:11}{}\n", label, printable(value));
  return text;
}

}  // namespace rushes
