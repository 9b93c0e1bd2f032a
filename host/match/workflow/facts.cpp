#include "host/match/workflow/facts.h"

#include <fmt/core.h>

namespace rushes {
namespace {

std::string describe_curve(const MatchedCamera& camera, const MatchNotes::Side& notes,
                           const std::string& evidence) {
  if (!camera.estimate)
    return fmt::format("{}, held fixed ({})", camera.space.transfer->name, evidence);
  std::vector<std::string> nearest;
  for (const CurveLikeness& likeness : notes.nearest)
    nearest.push_back(fmt::format("{} ({:.1f} codes)", likeness.transfer->id, likeness.codes));
  const CurveModel& model = *camera.estimate;
  return fmt::format(
      "estimated as {}; nearest {}",
      model.family == CurveModel::Family::Log
          ? fmt::format("a log with black at {:.0f} and {:.0f} codes a stop",
                        match::kCodes * model.black, match::kCodes * model.slope * std::log10(2))
          : fmt::format("a gamma of {:.2f}", model.gamma),
      joined(nearest, ", "));
}

}  // namespace

MatchFacts facts_of(const Match& match, const MatchNotes& notes, const CameraClip& reference,
                    const CameraClip& source) {
  MatchFacts facts{
      {"reference", describe_curve(match.reference, notes.reference, reference.curve_evidence())},
      {"source", describe_curve(match.source, notes.source, source.curve_evidence())},
      {"method", notes.method}};
  if (!reference.info().still || !source.info().still) {
    facts.emplace_back(
        "frames", fmt::format("{} and {}, paired {} {}", notes.reference.frames.size(),
                              notes.source.frames.size(), notes.pairing == "listed" ? "as" : "by",
                              notes.pairing));
  }
  facts.emplace_back(
      "matches", fmt::format("{} in the scene and {} on a chart; {} left out", notes.scene_matches,
                             notes.chart_matches, notes.rejected_matches));
  facts.emplace_back("error",
                     fmt::format("{:.2f} codes on held-out matches (median); 95% are under {:.2f}",
                                 notes.median_error, notes.high_error));
  return facts;
}

}  // namespace rushes
