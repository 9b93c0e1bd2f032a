#include <fmt/core.h>

#include "host/base/json.h"
#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/dailies/batch.h"
#include "host/dailies/logs/describe.h"
#include "host/preview/first_settings.h"
#include "io/files/text_output.h"

namespace rushes::cli {
namespace {

std::string verdict_on(const ShowCamera& camera) {
  if (!camera.question) return "";
  if (camera.likely_curve().empty())
    return ". It needs a curve or a LUT from you, as its rule says";
  return fmt::format(". It does not say its curve, and is taken for {}: check that",
                     camera.likely_curve());
}

}  // namespace

int init(const Call& call) {
  const std::string path = call.written_file.empty() ? "show.toml" : call.written_file;
  // Someone may have spent an evening on it.
  if (is_taken(path))
    throw UsageError(path + " exists", "Remove it, or choose another name with -o.");
  const TextOutput output(path, "-o", "", {}, false);
  const RunReport run = probe_all(find_clips(call.inputs, *call.settings, false), *call.settings);
  bool has_failure = false;
  for (const ClipReport& report : run.clips) {
    if (report.error.empty() || report.question) continue;
    log::error(report.source.path + ": " + report.error);
    has_failure = true;
  }
  const std::vector<ShowCamera> cameras = cameras_among(run.clips);
  if (cameras.empty())
    throw Error("no clip could be read, so no settings are written",
                "Name a card with clips on it.");
  output.write(first_settings(cameras));

  Json listed = Json::array();
  for (const ShowCamera& camera : cameras) {
    log::info(fmt::format(
        "{}: {}{}",
        camera.name.empty() ? "The camera of " + camera.clips[0]->source.name() : camera.name,
        counted(std::ssize(camera.clips), "clip"), verdict_on(camera)));
    listed.push_back(
        {{"camera", camera.name.empty() ? Json() : Json(camera.name)},
         {"clips", camera.clips.size()},
         {"assume", camera.likely_curve().empty() ? Json() : Json(camera.likely_curve())},
         {"needs_answer", camera.question && camera.likely_curve().empty()}});
  }
  log::info(
      fmt::format("Wrote {0}. Read it, and then see the pictures with `rushes preview`, giving the "
                  "cards and --config {0}",
                  path));
  if (call.json) print(json_document({{"output", path}, {"cameras", listed}}));
  return has_failure ? kExitFailure : kExitSuccess;
}

}  // namespace rushes::cli
