#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/log.h"
#include "host/base/publish.h"
#include "host/cli/commands.h"
#include "host/colour/baking.h"
#include "host/pipeline/grader.h"
#include "io/looks/cube_writer.h"

namespace rushes::cli {
namespace {

// Whether there is a file to replace. As with dailies, only rushes' own can be.
bool check_destination(const ConvertOptions& options) {
  const std::string& path = options.output;
  std::error_code ignored;
  if (!std::filesystem::exists(std::filesystem::symlink_status(path, ignored))) return false;
  for (const std::string& input : {options.lut, options.cdl, options.ocio}) {
    if (identity_of(input) && identity_of(input) == identity_of(path))
      throw Error(path + " would land on an input", "Choose another name with -o.");
  }
  const std::string start = File::open(path).read_text_at(0, kCubeSignature.size());
  if (!start.empty() && start != kCubeSignature) {
    throw Error(path + " exists and was not written by rushes, so even --overwrite leaves it alone",
                "Choose another name with -o.");
  }
  if (!options.overwrite)
    throw Error(path + " exists", "Add --overwrite to replace it, or choose another name with -o.");
  return true;
}

Json as_json(const BakingError& error) {
  return {{"largest", rounded(error.largest, 3)}, {"mean", rounded(error.mean, 4)}};
}

}  // namespace

int lut(const Call& call) {
  const ConvertOptions& options = call.options;
  if (!options.from)
    throw UsageError("a LUT has no clip to recognise",
                     "Name the camera's curve, as in --from slog3.");
  if (!lower_case(options.output).ends_with(".cube"))
    throw UsageError("the LUT needs a name that ends in .cube", "Add -o FILE.cube.");
  check_looks(options);
  const Grader grader(options);
  for (const std::string& note : grader.notes()) log::info(note);
  const Grader::Result graded = grader.grade(*options.from, {}, true);
  if (!options.cdl.empty() && !graded.cdl)
    throw UsageError(options.cdl + " holds decisions for particular clips",
                     "Choose one with --cdl-id.");
  for (const std::string& warning : graded.warnings) log::warning(warning);

  const Affine in = lut_levels(options.range.value_or(Packing::Full));
  const PixelFunction exact = function_of(
      Transform().then(in.inverse()).then(graded.transform).then(lut_levels(call.lut_out_range)));
  const std::vector<float> cube = sample_cube(exact, call.lut_size);
  const PixelFunction baked = function_of(Transform().then(step::Table3D(call.lut_size, cube)));
  const ColourSpace& from = *options.from;
  const Transform encode = Transform()
                               .then(Affine{gamut_matrix(gamut_named("bt709"), *from.gamut)})
                               .then(step::Encode{from.curve()})
                               .then(in)
                               .then(step::Clamp{});
  const BakingError scenes = error_over_scenes(exact, baked, encode);
  const BakingError anywhere = error_over_cube(exact, baked);

  const std::string title =
      fmt::format("{} to {}", from.id(), options.to ? options.to->id() : "source");
  const std::string levels =
      fmt::format("Levels: {} in, {} out", id_of(kPackings, options.range.value_or(Packing::Full)),
                  id_of(kPackings, call.lut_out_range));
  const bool replace = check_destination(options);
  clear_abandoned(std::filesystem::path(options.output).parent_path());
  PendingOutput output(options.output, PendingOutput::Kind::File);
  output.file().write_at(
      0, bytes_of(cube_text(
             call.lut_size, cube, title,
             {levels, "Settings:" + (graded.settings.empty() ? " defaults" : graded.settings)})));
  output.publish(replace);

  if (call.json) {
    print(json_document(
        {{"output", options.output},
         {"size", call.lut_size},
         {"error", {{"scene_colours", as_json(scenes)}, {"all_codes", as_json(anywhere)}}}}));
  } else if (log::verbosity() != log::Verbosity::Quiet) {
    print(fmt::format(
        "{}: {}, {} points\nError against the exact transform, in 10-bit codes:\n  scene colours  "
        "{}\n  all codes      {}\n",
        printable(options.output), title, call.lut_size, scenes.text(), anywhere.text()));
  }
  return kExitSuccess;
}

}  // namespace rushes::cli
