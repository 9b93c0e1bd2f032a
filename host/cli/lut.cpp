#include <fmt/core.h>

#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/colour/baking.h"
#include "host/plan/grader.h"
#include "host/plan/source/matched_colour.h"
#include "io/files/text_output.h"
#include "io/looks/cube_writer.h"

namespace rushes::cli {
namespace {

// The space that the grade starts from: with a match, the reference camera's.
SourceColour graded_colour(const ConvertOptions& options, const std::optional<Match>& match) {
  if (match) {
    try {
      return decide_reference_colour(*match, options, needs_curve(options));
    } catch (const Error& error) {
      throw UsageError(error.cause(), error.remedy());
    }
  }
  if (!options.from)
    throw UsageError("a LUT has no clip to recognise",
                     "Name the camera's curve, as in --from slog3.");
  const TransferFunction& transfer = *options.from->transfer;
  if (!options.from_names_gamut && !has_usual_gamut(transfer) && needs_curve(options)) {
    throw UsageError(fmt::format("{} is recorded in several gamuts", transfer.name),
                     fmt::format("Name the camera's, as in --from {}/bt709.", transfer.id));
  }
  return {.space = *options.from, .is_display_light = options.from->is("pq")};
}

// From linear BT.709 to the signal that the LUT takes.
Transform scene_to_signal(const ColourSpace& from, const std::optional<Match>& match) {
  Transform transform;
  transform.then(Affine{gamut_matrix(gamut_named("bt709"), *from.gamut)})
      .then(step::Encode{from.curve()});
  if (!match) return transform;
  return transform.then(match->reference.reread_as(from).inverse())
      .then(step::Decode{match->reference.curve()})
      .then(Affine{match->matrix.inverse()})
      .then(step::Encode{match->source.curve()});
}

Json as_json(const BakingError& error) {
  return {{"worst", rounded(error.largest, 3)}, {"mean", rounded(error.mean, 4)}};
}

}  // namespace

int lut(const Call& call) {
  ConvertOptions options = call.options;
  options.cdl_may_be_missing = true;
  if (!lower_case(options.output).ends_with(".cube"))
    throw UsageError("the LUT needs a name that ends in .cube", "Add -o FILE.cube.");
  check_looks(options);
  if (options.rendering == Rendering::Aces && !uses_rendering(options)) refuse_unused_rendering();
  const Grader grader(options);
  for (const std::string& note : grader.notes()) log::info(note);
  const SourceColour colour = graded_colour(options, grader.match());
  const ColourSpace& from = colour.space;
  const Grader::Result graded = grader.grade(colour, {}, true);
  if (!options.cdl.empty() && !graded.cdl)
    throw UsageError(options.cdl + " holds decisions for particular clips",
                     "Choose one with --cdl-id.");
  for (const std::string& warning : graded.warnings) log::warning(warning);

  const Affine in = lut_levels(options.range.value_or(Range::Full));
  const PixelFunction exact = function_of(
      Transform().then(in.inverse()).then(graded.transform).then(lut_levels(call.lut_out_range)));
  const std::vector<float> cube = sample_cube(exact, call.lut_size);
  const PixelFunction baked = function_of(Transform().then(step::Table3D(call.lut_size, cube)));
  const Transform encode = scene_to_signal(from, grader.match()).then(in).then(step::Clamp{});
  const BakingError scenes = error_over_scenes(exact, baked, encode);
  const BakingError anywhere = error_over_cube(exact, baked);

  const std::string title = fmt::format("{} to {}", grader.match() ? "matched camera" : from.id(),
                                        options.to ? options.to->id() : "source");
  const std::string levels =
      fmt::format("Levels: {} in, {} out", id_of(kRanges, options.range.value_or(Range::Full)),
                  id_of(kRanges, call.lut_out_range));
  TextOutput(options.output, "-o", kCubeSignature,
             {options.lut, options.cdl, options.ocio, options.match}, options.overwrite)
      .write(cube_text(
          call.lut_size, cube, title,
          {levels, "Settings:" + (graded.settings.empty() ? " defaults" : graded.settings)}));

  if (call.json) {
    print(
        json_document({{"output", options.output},
                       {"size", call.lut_size},
                       {"baking_error",
                        {{"scene_colours", as_json(scenes)}, {"all_codes", as_json(anywhere)}}}}));
  } else if (log::verbosity() != log::Verbosity::Quiet) {
    print(fmt::format(
        "{}: {}, {} points\nError against the exact transform, in 10-bit codes:\n  scene colours  "
        "{}\n  all codes      {}\n",
        printable(options.output), title, call.lut_size, scenes.text(), anywhere.text()));
  }
  return kExitSuccess;
}

}  // namespace rushes::cli
