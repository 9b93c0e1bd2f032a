#include "host/plan/source/matched_colour.h"

#include <fmt/core.h>

#include "host/plan/source/source_levels.h"
#include "io/looks/match_file.h"

namespace rushes {
namespace {

using Basis = MatchedCamera::Basis;

constexpr const char* kFromMatch = "the match file";

bool seems_log(const MatchedCamera& camera) {
  return camera.estimate && camera.estimate->family == CurveModel::Family::Log;
}

// With a match, --from is for the reference camera. Whoever gives it the clip's own curve means
// only to say what the clip is.
bool names_other_than_reference(const ConvertOptions& options, const ColourSpace& own,
                                const Match& match) {
  return options.from && options.from->transfer == own.transfer &&
         !(match.reference.space_is_known && match.reference.space.transfer == own.transfer &&
           !options.from_names_gamut);
}

// Empty unless the clip is plainly not what the match was made for.
std::string objection_to_match(const ClipInfo& clip, const CurveMarks& marks,
                               const MatchedCamera& source) {
  if (clip.record && !clip.record->setting("match").empty())
    return "it has been through a match already";
  const std::string model = clip.facts.camera();
  if (!model.empty() && !source.model.empty() && valid_utf8(model) != source.model)
    return fmt::format("it is from a {}, but the match was made for a {}", model, source.model);
  if (marks.readings.empty()) return {};
  const Reading& own = marks.readings[0];
  if (source.space_is_known ? !own.contradicts({source.space, true})
                            : !(own.space.for_display() && seems_log(source)))
    return {};
  return fmt::format("{} says {}, but the match was made for {}", own.evidence, own.space.id(),
                     source.space_is_known ? source.space.id() : "log");
}

}  // namespace

// The clip is read as the match's own source was.
SourceColour decide_matched_colour(const ClipInfo& clip, ConvertOptions options,
                                   bool curve_is_needed) {
  const Match match = read_match(options.match);
  const MatchedCamera& source = match.source;
  const CurveMarks marks = marks_of(clip);
  const std::string doubt = objection_to_match(clip, marks, source);
  if (!doubt.empty() && !options.match_overrules) {
    throw Error(doubt,
                "Give the match in a rule for its own camera, or convert this clip alone to apply "
                "it all the same.");
  }
  const std::optional<ColourSpace> own = !marks.readings.empty() ? marks.readings[0].space
                                         : source.space_is_known ? source.space
                                                                 : options.assume;
  if (own && names_other_than_reference(options, *own, match)) options.from.reset();
  SourceColour colour = decide_reference_colour(match, options, curve_is_needed);
  if (!doubt.empty()) colour.warnings.push_back(doubt);
  colour.recorded = own ? own->id() : "unmarked";
  colour.match = options.match;

  const bool recorded_range = !options.range && source.range_basis == Basis::Given;
  const bool recorded_matrix = !options.matrix && source.matrix_basis == Basis::Given;
  if (recorded_range) options.range = source.representation.range;
  if (recorded_matrix) options.matrix = source.representation.matrix;
  decide_representation(clip, options, source.space, colour);
  if (recorded_range) colour.range_evidence = kFromMatch;
  if (recorded_matrix) colour.matrix_evidence = kFromMatch;
  return colour;
}

SourceColour decide_reference_colour(const Match& match, const ConvertOptions& options,
                                     bool curve_is_needed) {
  const MatchedCamera& reference = match.reference;
  SourceColour colour{
      .space = reference.space, .curve_is_known = reference.space_is_known, .tags = reference.tags};
  colour.curve_evidence = colour.gamut_evidence =
      reference.space_is_known ? kFromMatch : "assumed for the match's reference";
  const bool names_source =
      match.source.space_is_known && names_other_than_reference(options, match.source.space, match);
  if (options.from && !names_source) {
    const Reading from{*options.from, options.from_names_gamut};
    const bool contradicts = reference.space_is_known && from.contradicts({reference.space, true});
    // Where the match does not know its source's curve, that is what --from is likely to mean.
    if (contradicts && !(options.from_overrules && match.source.space_is_known)) {
      throw Error(
          fmt::format("with a match, --from is the reference camera's curve, and {} was made "
                      "for {}, not {}",
                      options.match, reference.space.id(), from.space.id()),
          "Leave out --from, or make the match again with --reference-curve.");
    }
    if (contradicts) {
      colour.warnings.push_back(fmt::format("--from says {}, but {} says {}; the first is followed",
                                            from.space.id(), kFromMatch, reference.space.id()));
    }
    if (contradicts || !reference.space_is_known) {
      colour.space = from.space;
      colour.curve_is_known = true;
      colour.curve_evidence = colour.gamut_evidence = "--from";
    }
  }
  colour.is_display_light = colour.space.is("pq");
  if (curve_is_needed && !colour.curve_is_known && seems_log(reference)) {
    throw Error(
        fmt::format("the reference camera of {} seems to record log, but a match cannot tell which",
                    options.match),
        "Name that camera's curve with --from, or keep it with --to source.");
  }
  return colour;
}

MatchedCamera camera_to_match(const ClipInfo& clip, const ConvertOptions& options,
                              const SourceColour& colour) {
  const auto range_as = [&](std::string_view curve) {
    return decide_range(clip, options, *colour_space_named(curve).transfer).first;
  };
  const bool curve_decides_range = range_as("llog") != range_as("rec709");
  return {.model = valid_utf8(clip.facts.camera()),
          .space = colour.space,
          .space_is_known = colour.curve_is_known,
          .tags = clip.tags,
          .storage = {.depth = clip.layout.depth, .rgb = clip.layout.rgb},
          .representation = colour.representation,
          .range_basis = options.range         ? Basis::Given
                         : curve_decides_range ? Basis::Assumed
                                               : Basis::Clip,
          .matrix_basis = options.matrix         ? Basis::Given
                          : matrix_of(clip.tags) ? Basis::Clip
                                                 : Basis::Assumed};
}

}  // namespace rushes
