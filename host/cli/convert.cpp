#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/cli/live.h"
#include "host/cli/progress.h"
#include "host/dailies/logs/report_json.h"

namespace rushes::cli {

int exit_code(const RunReport& run) {
  if (!run.errors.empty() ||
      std::ranges::count(run.clips, ClipReport::Status::Failed, &ClipReport::status) > 0)
    return kExitFailure;
  const bool damaged = std::ranges::any_of(
      run.clips, [](const ClipReport& report) { return !report.damage.empty(); });
  return damaged || !run.mismatches.empty() ? kExitDamage : kExitSuccess;
}

int convert(const Call& call) {
  if (is_live(call)) return live(call);
  const Settings& settings = *call.settings;
  const ConvertOptions options = settings.options();
  Progress progress(options.progress_descriptor);
  FoundSources found = find_clips(call.inputs, settings);

  Backend backend;
  try {
    backend = choose_backend(options);
  } catch (const Error& error) {
    // A script still gets its object, with every clip accounted for.
    RunReport run{"cuda"};
    for (const Source& source : found.sources)
      run.clips.push_back(
          {.source = source, .error = error.what(), .retryable = error.transient()});
    if (call.json) print(json_document(report_json(run)));
    throw;
  }
  log::info("Running on " + backend.description);

  const RunReport run = convert_all(std::move(found), settings, backend, progress);
  progress.summarise(run);
  if (call.json) print(json_document(report_json(run)));
  return exit_code(run);
}

}  // namespace rushes::cli
