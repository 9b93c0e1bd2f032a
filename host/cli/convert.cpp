#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/dailies/report_json.h"

namespace rushes::cli {
namespace {

using Status = ClipReport::Status;

void summarise(const std::vector<ClipReport>& reports) {
  constexpr Named<Status> kWords[] = {{"written", Status::Done},
                                      {"written with damage", Status::Damaged},
                                      {"skipped", Status::Skipped},
                                      {"to write", Status::Planned},
                                      {"failed", Status::Failed}};
  std::vector<std::string> counts;
  for (const auto& word : kWords) {
    const auto count = std::ranges::count(reports, word.value, &ClipReport::status);
    if (count > 0) counts.push_back(fmt::format("{} {}", count, word.id));
  }
  log::info(fmt::format("{} clips: {}", reports.size(), joined(counts, ", ")));
}

}  // namespace

int convert(const Call& call) {
  ConvertOptions options = call.options;
  settle(options);
  const std::vector<Source> sources = find_sources(call.inputs, options.output);

  Backend backend;
  try {
    backend = choose_backend(options);
  } catch (const Error& error) {
    // A script still gets its object, with every clip accounted for.
    std::vector<ClipReport> reports;
    reports.reserve(sources.size());
    for (const Source& source : sources)
      reports.push_back({.source = source.path, .error = error.what()});
    if (call.json) print(reports_json(reports, "cuda"));
    throw;
  }
  log::info("Running on " + backend.description);

  Progress progress;
  const std::vector<ClipReport> reports = convert_all(sources, options, backend, progress);
  if (reports.size() > 1) summarise(reports);
  if (call.json) print(reports_json(reports, backend.id()));

  if (std::ranges::count(reports, Status::Failed, &ClipReport::status) > 0) return kExitFailure;
  const bool damaged =
      std::ranges::any_of(reports, [](const ClipReport& report) { return !report.damage.empty(); });
  return damaged ? kExitDamage : kExitSuccess;
}

}  // namespace rushes::cli
