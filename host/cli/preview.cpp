#include "host/preview/preview.h"

#include <fmt/core.h>

#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/dailies/logs/describe.h"
#include "host/dailies/logs/report_json.h"

namespace rushes::cli {

int preview(const Call& call) {
  const Settings& settings = *call.settings;
  const std::string page = call.written_file.empty() ? "preview.html" : call.written_file;
  const Preview made = write_preview(find_clips(call.inputs, settings), settings,
                                     choose_backend(settings.options()), page);
  const Estimate& estimate = made.estimate;
  for (const ClipReport& report : made.run.clips) {
    if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
    if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  }
  tell_unused_rules(made.run);
  log::info(fmt::format("Wrote {}, with {}", page, counted(std::ssize(made.run.clips), "clip")));
  log::info(describe_estimate(estimate));
  if (estimate.bytes > made.free_bytes)
    log::warning(fmt::format("{} has only {} free", made.folder, describe_bytes(made.free_bytes)));
  if (call.json) {
    Json document = report_json(made.run);
    document["page"] = page;
    document["estimate"] = {{"seconds", rounded(estimate.seconds, 2)},
                            {"bytes", std::llround(estimate.bytes)},
                            {"footage_seconds", rounded(estimate.footage_seconds, 2)},
                            {"free_bytes", std::llround(made.free_bytes)}};
    print(json_document(document));
  }
  return exit_code(made.run);
}

}  // namespace rushes::cli
