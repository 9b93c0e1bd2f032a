#include "host/dailies/logs/look_export.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/digest.h"
#include "host/colour/baking.h"
#include "io/looks/cube_writer.h"

namespace rushes {
namespace {

// The most that Resolve and Premiere take.
constexpr int kLookPoints = 65;

// A grading program goes by the file's flag, and so may hand a LUT other levels than rushes reads.
Range flagged_range(const ClipInfo& clip) {
  return clip.flagged_full_range || clip.layout.rgb ? Range::Full : Range::Video;
}

PixelFunction look_of(const OutputPlan& plan) {
  const Representation read = plan.colour.representation;
  const Affine as_flagged =
      codes_to_signal(plan.clip.layout, {flagged_range(plan.clip), read.matrix});
  return function_of(Transform()
                         .then(as_flagged.inverse())
                         .then(codes_to_signal(plan.clip.layout, read))
                         .then(plan.description.transform));
}

}  // namespace

std::string look_path(const ClipReport& report, std::size_t output, const ConvertOptions& options) {
  namespace fs = std::filesystem;
  fs::path daily =
      fs::path(report.outputs[output].paths.front()).lexically_proximate(output_folder(options));
  if (daily.native().starts_with("Avid MediaFiles/MXF/"))
    daily = daily.lexically_relative("Avid MediaFiles/MXF");
  const bool is_folder = report.outputs[output].format.codec->is_still() && !report.clip->still;
  if (!is_folder) daily.replace_extension();
  return (options.looks_folder / daily).native() + ".cube";
}

std::shared_ptr<const std::string> LookExporter::cube_if_stale(const OutputPlan& plan,
                                                               const std::string& path) {
  const std::vector<std::string> comments{
      "A clip's look, from its original to its daily",
      fmt::format("It takes the clip at {} levels, as its file is flagged, with no input transform",
                  id_of(kRanges, flagged_range(plan.clip)))};
  const std::string title =
      fmt::format("{} to {}", plan.colour.match.empty() ? plan.colour.space.id() : "matched camera",
                  plan.target.id());
  // A coarse cube stands for the fine one, whatever the settings were that made it.
  const PixelFunction look = look_of(plan);
  constexpr int kCoarsePoints = 9;
  const std::string digest =
      "Id: " +
      digest_of(cube_text(kCoarsePoints, sample_cube(look, kCoarsePoints), title, comments) +
                Record{.settings = plan.settings}.setting("lut") +
                Record{.settings = plan.settings}.setting("ocio"));
  if (identity_of(path) && File::open(path).read_text_at(0, 1024).find(digest) != std::string::npos)
    return nullptr;
  const std::lock_guard lock(mutex_);
  if (digest != last_digest_) {
    last_cube_ = std::make_shared<std::string>(cube_text(
        kLookPoints, sample_cube(look, kLookPoints), title, {comments[0], comments[1], digest}));
    last_digest_ = digest;
  }
  return last_cube_;
}

}  // namespace rushes
