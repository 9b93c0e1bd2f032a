#include "host/pipeline/source_colour.h"

#include <fmt/core.h>

namespace rushes {
namespace {

void decide_space(const ClipInfo& clip, const ConvertOptions& options, SourceColour& colour) {
  if (options.from) {
    colour.space = *options.from;
    colour.curve_is_known = true;
    colour.curve_evidence = colour.gamut_evidence = "--from";
    return;
  }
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
  // With no change of colour, the curve does not matter.
  if (!options.to && options.exposure_stops == 0) return;
  colour.warnings.push_back(
      fmt::format("no log metadata was found, so it is read as {} ({}). If it is log, name the "
                  "curve, as in --from llog; "
                  "`rushes list cameras` has them all",
                  colour.space.encoding->name, colour.curve_evidence));
}

// An editor's render holds what its flag says. A Lavf tag is no such evidence: a stream copy
// leaves one, and keeps the recorder's codes.
bool is_render(const ClipInfo& clip) {
  const std::string writer =
      lower_case(clip.tag("encoder") + clip.tag("product_name") + clip.tag("software"));
  for (const std::string_view editor :
       {"resolve", "media composer", "adobe", "compressor", "final cut"}) {
    if (writer.find(editor) != std::string::npos) return true;
  }
  return clip.record.has_value();
}

std::pair<Packing, std::string> decide_packing(const ClipInfo& clip, const ConvertOptions& options,
                                               const Encoding& encoding) {
  if (options.range) return {*options.range, "--range"};
  if (clip.flagged_full_range) return {Packing::Full, "flagged full range"};
  if (encoding.usual_packing == Packing::Video) return {Packing::Video, "not flagged full range"};
  if (is_render(clip)) return {Packing::Video, "rendered by software, which rescales"};
  return {encoding.usual_packing,
          fmt::format("recorders store {} unscaled, whatever the flag", encoding.name)};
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
  return colour;
}

}  // namespace rushes
