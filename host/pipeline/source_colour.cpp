#include "host/pipeline/source_colour.h"

#include <fmt/core.h>

#include "host/pipeline/source_levels.h"
#include "io/match/match_file.h"

namespace rushes {
namespace {

using Basis = MatchedCamera::Basis;

constexpr const char* kFromMatch = "the match file";

// A claim in rushes' own terms.
struct Reading {
  ColourSpace space;
  bool names_gamut = false;
  std::string evidence;
};

std::optional<Reading> understand(const ColourClaim& claim, const ColourTags& tags) {
  // A camera that says only "not log" may be recording HLG or PQ.
  if (claim.curve == camera::kNotLog) return Reading{space_of(tags), true, claim.evidence};
  const auto space = claim.curve.empty() ? std::nullopt : find_colour_space(claim.curve);
  if (!space) return std::nullopt;

  // Finished pictures and HDR have standard gamuts; a log's is a setting.
  Reading reading{*space, space->for_display() || space->is("hlg") || space->is("pq"),
                  claim.evidence};
  const std::string gamut = claim.gamut != camera::kGamutAsTagged ? claim.gamut
                            : tags.primaries == 9                 ? "bt2020"
                            : tags.primaries == 1                 ? "bt709"
                                                                  : "";
  if (const auto named = gamut.empty() ? std::nullopt : find_colour_space("linear/" + gamut)) {
    reading.space.gamut = named->gamut;
    reading.names_gamut = true;
  }
  return reading;
}

// rushes' own outputs say what they hold.
std::optional<Reading> read_record(const ClipInfo& clip) {
  if (!clip.record) return std::nullopt;
  const bool unchanged = clip.record->setting("to") == "source";
  const auto space = find_colour_space(clip.record->setting(unchanged ? "from" : "to"));
  // An unchanged picture was taken for Rec.709 only for want of evidence.
  if (!space || (unchanged && space->for_display())) return std::nullopt;
  return Reading{*space, true, "the record of the rushes run that wrote it"};
}

// What to try, for makers whose log leaves no mark that rushes knows: the curves named for them.
std::string suggestion(const ClipInfo& clip) {
  const std::string maker = lower_case(
      clip.facts.maker.empty() ? clip.tag("company_name") + clip.facts.model : clip.facts.maker);
  std::vector<std::string> ids;
  for (const Encoding& row : encodings()) {
    if (maker.starts_with(lower_case(row.name.substr(0, row.name.find(' ')))))
      ids.emplace(ids.begin(), row.id);
  }
  return ids.empty() ? "llog" : joined(ids, " or ");
}

bool changes_colour(const ConvertOptions& options) {
  return options.to || options.exposure_stops != 0 || options.kelvin != kNeutralKelvin ||
         options.tint != 0;
}

void follow_tags(const ClipInfo& clip, const ConvertOptions& options,
                 const std::vector<std::string>& unknown, SourceColour& colour) {
  if (clip.layout.is_float()) {
    colour.space = colour_space_named("linear");
    colour.curve_evidence = colour.gamut_evidence = "floating-point samples";
  } else {
    colour.space = space_of(clip.tags);
    colour.curve_evidence =
        clip.tags.transfer != ColourTags::kUnspecified ? "colour tags" : "no colour tags";
    colour.gamut_evidence =
        clip.tags.primaries != ColourTags::kUnspecified ? "colour tags" : "no colour tags";
  }
  if (!changes_colour(options)) return;
  const std::string_view name = colour.space.encoding->name;
  if (unknown.empty()) {
    colour.warnings.push_back(
        fmt::format("no log metadata was found, so it is read as {} ({}). If it is log, name the "
                    "curve, as in --from {}; `rushes list cameras` has them all",
                    name, colour.curve_evidence, suggestion(clip)));
  } else if (options.lut.empty()) {
    colour.warnings.push_back(
        fmt::format("rushes has no formula for {}, so it is read as {} ({}). If it is log, give "
                    "the maker's LUT to --lut, or name a curve with --from",
                    unknown[0], name, colour.curve_evidence));
  }
}

void follow_first(const std::vector<Reading>& readings, const ConvertOptions& options,
                  SourceColour& colour) {
  const Reading& chosen = readings[0];
  colour.space = chosen.space;
  colour.curve_is_known = true;
  colour.curve_evidence = chosen.evidence;
  for (const Reading& other : readings) {
    const bool same_curve = other.space.encoding == chosen.space.encoding;
    if (same_curve && other.names_gamut && colour.gamut_evidence.empty()) {
      colour.space.gamut = other.space.gamut;
      colour.gamut_evidence = other.evidence;
    } else if (!same_curve || (other.names_gamut && other.space.gamut != colour.space.gamut)) {
      colour.warnings.push_back(fmt::format("{} says {}, but {} says {}; the first is followed",
                                            chosen.evidence, colour.space.id(), other.evidence,
                                            other.space.id()));
    }
  }
  if (colour.gamut_evidence.empty()) {
    colour.gamut_evidence = "assumed, as the curve's usual one";
    if (!options.from) {
      colour.warnings.push_back(
          fmt::format("no gamut is recorded, so {} is assumed; --from {}/GAMUT sets another",
                      colour.space.gamut->name, colour.space.encoding->id));
    }
  }
}

void decide_space(const ClipInfo& clip, const ConvertOptions& options, SourceColour& colour) {
  std::vector<Reading> readings;
  std::vector<std::string> unknown;
  if (options.from) readings.push_back({*options.from, options.from_names_gamut, "--from"});
  // A daily converted again is the user's choice, and no conflict.
  if (auto own = read_record(clip); own && (!options.from || !own->space.for_display()))
    readings.push_back(std::move(*own));
  for (const ColourClaim& claim : clip.record ? std::vector<ColourClaim>() : clip.facts.claims) {
    if (auto reading = understand(claim, clip.tags)) {
      readings.push_back(std::move(*reading));
    } else {
      unknown.push_back(claim.evidence);
    }
  }
  // Beside a value that may be a log, "Rec.709" is not believed.
  if (readings.empty() || (!options.from && !unknown.empty() && readings[0].space.for_display()))
    return follow_tags(clip, options, unknown, colour);

  follow_first(readings, options, colour);
  if (!options.from && !clip.record && !colour.space.for_display() && is_render(clip)) {
    colour.warnings.emplace_back(
        "an editing program wrote this file, so its camera metadata may be left over; if the "
        "picture is already graded, use --from rec709");
  }
  if (colour.space.is("logc3")) colour.space.exposure_index = clip.facts.exposure_index;
}

std::pair<YccMatrix, std::string> decide_matrix(const ClipInfo& clip, const ConvertOptions& options,
                                                const Gamut& gamut) {
  if (options.matrix) return {*options.matrix, "--matrix"};
  if (const auto tagged = matrix_of(clip.tags)) return {*tagged, "colour tags"};
  return {usual_matrix(gamut), fmt::format("untagged, and usual for {}", gamut.name)};
}

void decide_representation(const ClipInfo& clip, const ConvertOptions& options,
                           const ColourSpace& space, SourceColour& colour) {
  std::tie(colour.representation.packing, colour.range_evidence) =
      decide_packing(clip, options, *space.encoding);
  std::tie(colour.representation.matrix, colour.matrix_evidence) =
      decide_matrix(clip, options, *space.gamut);
}

// Empty unless the clip is plainly not what the match was made for.
std::string doubt_about_match(const ClipInfo& clip, const MatchedCamera& source) {
  if (clip.record && !clip.record->setting("match").empty())
    return "it has been through a match already, and now goes through another";
  const std::string model = clip.facts.camera();
  if (!model.empty() && !source.model.empty() && valid_utf8(model) != source.model)
    return fmt::format("it is from a {}, but the match was made for a {}", model, source.model);
  SourceColour own;
  decide_space(clip, {}, own);
  if (!own.curve_is_known || !source.space_is_known || own.space.id() == source.space.id())
    return {};
  return fmt::format("{} says {}, but the match was made for {}", own.curve_evidence,
                     own.space.id(), source.space.id());
}

// The clip is read as the match's own source was.
SourceColour decide_matched_colour(const ClipInfo& clip, ConvertOptions options) {
  const Match match = read_match(options.match);
  const MatchedCamera& source = match.source;
  SourceColour colour = decide_reference_colour(match.reference, options);
  const bool recorded_range = !options.range && source.range_basis == Basis::Given;
  const bool recorded_matrix = !options.matrix && source.matrix_basis == Basis::Given;
  if (recorded_range) options.range = source.representation.packing;
  if (recorded_matrix) options.matrix = source.representation.matrix;
  decide_representation(clip, options, source.space, colour);
  if (recorded_range) colour.range_evidence = kFromMatch;
  if (recorded_matrix) colour.matrix_evidence = kFromMatch;
  if (std::string doubt = doubt_about_match(clip, source); !doubt.empty())
    colour.warnings.push_back(std::move(doubt));
  return colour;
}

}  // namespace

SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options) {
  if (!options.match.empty()) return decide_matched_colour(clip, options);
  SourceColour colour{.tags = clip.tags};
  decide_space(clip, options, colour);
  decide_representation(clip, options, colour.space, colour);
  if (auto doubt = doubt_about_packing(clip, colour.space, colour.representation.packing))
    colour.warnings.push_back(std::move(*doubt));
  return colour;
}

SourceColour decide_reference_colour(const MatchedCamera& reference,
                                     const ConvertOptions& options) {
  SourceColour colour{.space = reference.space, .tags = reference.tags};
  std::vector<Reading> readings;
  if (options.from) readings.push_back({*options.from, options.from_names_gamut, "--from"});
  if (reference.space_is_known) readings.push_back({reference.space, true, kFromMatch});
  if (!readings.empty()) {
    follow_first(readings, options, colour);
    if (colour.space.encoding == reference.space.encoding) {
      colour.space.exposure_index = reference.space.exposure_index;
      if (colour.space.clip == 0) colour.space.clip = reference.space.clip;
    }
    return colour;
  }
  colour.curve_evidence = colour.gamut_evidence = "assumed for the match's reference";
  if (changes_colour(options) && options.lut.empty()) {
    colour.warnings.push_back(fmt::format(
        "a match cannot tell how its reference camera was exposed, so that camera is read as {}. "
        "If it is log, name its curve with --from, or keep it with --to source",
        colour.space.encoding->name));
  }
  return colour;
}

MatchedCamera camera_to_match(const ClipInfo& clip, const ConvertOptions& options,
                              const SourceColour& colour) {
  const auto packing_as = [&](std::string_view curve) {
    return decide_packing(clip, options, *colour_space_named(curve).encoding).first;
  };
  const bool curve_decides_range = packing_as("llog") != packing_as("rec709");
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
