#include "host/pipeline/source_colour.h"

#include <fmt/core.h>

#include "host/pipeline/source_levels.h"

namespace rushes {
namespace {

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

// What to try, for makers whose log leaves no mark that rushes knows.
std::string suggestion(const ClipInfo& clip) {
  constexpr Named<std::string_view> kMakersLogs[] = {
      {"leica", "llog"},     {"jvc", "jlog1"},  {"nikon", "nlog"},  {"red", "log3g10"},
      {"apple", "applelog"}, {"sony", "slog3"}, {"canon", "clog3"}, {"panasonic", "vlog"},
      {"fujifilm", "flog2"}, {"dji", "dlog"}};
  const std::string maker = lower_case(
      clip.facts.maker.empty() ? clip.tag("company_name") + clip.facts.model : clip.facts.maker);
  for (const auto& row : kMakersLogs) {
    if (maker.starts_with(row.id)) return std::string(row.value);
  }
  return "llog";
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

}  // namespace

SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options) {
  SourceColour colour;
  decide_space(clip, options, colour);
  std::tie(colour.representation.packing, colour.range_evidence) =
      decide_packing(clip, options, *colour.space.encoding);
  std::tie(colour.representation.matrix, colour.matrix_evidence) =
      decide_matrix(clip, options, *colour.space.gamut);
  if (auto doubt = doubt_about_packing(clip, colour.space, colour.representation.packing))
    colour.warnings.push_back(std::move(*doubt));
  return colour;
}

}  // namespace rushes
