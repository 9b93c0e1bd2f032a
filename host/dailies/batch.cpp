#include "host/dailies/batch.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/log.h"
#include "host/base/publish.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/dailies/destinations.h"
#include "host/pipeline/convert_clip.h"
#include "io/media/probe.h"

namespace rushes {
namespace {

using Status = ClipReport::Status;

// Runs `work` on a new report, and turns whatever it throws into the report's error.
template <class Work>
ClipReport report_on(const Source& source, Work work) {
  ClipReport report{.source = source.path, .error = source.error};
  if (!report.error.empty()) return report;
  try {
    work(report);
  } catch (const Stopped&) {
    report.error = "stopped by a signal. Run the command again to finish it.";
  } catch (const std::bad_alloc&) {
    report.error = "out of memory. Lower --threads, or close other programs.";
  } catch (const std::exception& error) {
    report.error = error.what();
  }
  if (!report.error.empty()) report.status = Status::Failed;
  return report;
}

class Batch {
 public:
  Batch(std::span<const Source> sources, const ConvertOptions& options, const Backend& backend,
        BatchListener& listener)
      : options_(options),
        grader_(options),
        backend_(backend),
        listener_(listener),
        guard_(sources, options.overwrite),
        total_(sources.size()) {
    for (const std::string& note : grader_.notes()) log::info(note);
  }

  void convert(const Destination& place, std::size_t number, ClipReport& report) {
    const Stopwatch stopwatch;
    report.clip = probe_clip(report.source);
    report.frames = report.clip->timing.frames;
    Job job = plan_job(*report.clip, options_, grader_);
    report.cdl = job.cdl;
    report.colour = job.colour;
    report.format = job.format;
    report.warnings = job.warnings;
    if (!place.warning.empty()) report.warnings.push_back(place.warning);

    const bool is_sequence = job.format.codec->is_still() && !job.clip.still;
    const std::string path = is_sequence ? place.base : place.file();
    if (is_sequence) job.format.name = std::filesystem::path(path).filename();
    Record record{.source = fingerprint_of(File::open(report.source)), .settings = job.settings};
    clear_folder_of(path);
    const OutputGuard::Ruling ruling = guard_.check(path, is_sequence, record);
    report.output = path;
    if (ruling.verdict == OutputGuard::Verdict::Skip) {
      report.status = Status::Skipped;
      report.frames = ruling.existing.frames;
      report.damage = ruling.existing.damage;
      return;
    }
    if (options_.dry_run) {
      report.status = Status::Planned;
      return;
    }

    listener_.clip_started(report, number, total_);
    PendingOutput output(path,
                         is_sequence ? PendingOutput::Kind::Folder : PendingOutput::Kind::File);
    const auto writer = is_sequence ? open_sequence(job.format, output)
                        : job.format.codec->is_still()
                            ? open_still(job.format, output.file())
                            : open_movie(job.format, record, output.file());
    const Conversion result = convert_clip(
        job, backend_, *writer, [&](std::int64_t frames) { listener_.frames_written(frames); });
    record.frames = result.frames;
    record.damage = result.damage;
    writer->finish(record);

    // Much time has passed, and the name may have changed hands.
    if (ruling.verdict == OutputGuard::Verdict::Replace) guard_.check(path, is_sequence, record);
    output.publish(ruling.verdict == OutputGuard::Verdict::Replace);

    report.status = result.damage.empty() ? Status::Done : Status::Damaged;
    report.frames = result.frames;
    report.damage = result.damage;
    report.warnings.insert(report.warnings.end(), result.warnings.begin(), result.warnings.end());
    report.seconds = stopwatch.seconds();
  }

  void clear_folder(const std::string& folder) {
    if (options_.dry_run || !cleared_.insert(folder).second) return;
    if (const int count = clear_abandoned(folder)) {
      log::info(fmt::format("Cleared {} unfinished output{} that an earlier run left in {}", count,
                            count == 1 ? "" : "s", folder));
    }
  }

 private:
  void clear_folder_of(const std::string& path) {
    clear_folder(std::filesystem::path(path).parent_path());
  }

  const ConvertOptions& options_;
  Grader grader_;
  const Backend& backend_;
  BatchListener& listener_;
  OutputGuard guard_;
  std::size_t total_;
  std::set<std::string> cleared_;
};

}  // namespace

std::vector<ClipReport> convert_all(std::span<const Source> sources, const ConvertOptions& options,
                                    const Backend& backend, BatchListener& listener) {
  const std::vector<Destination> destinations = assign_destinations(sources, options);
  Batch batch(sources, options, backend, listener);
  if (!options.output_is_file) batch.clear_folder(options.output);

  std::vector<ClipReport> reports;
  for (std::size_t i = 0; i < sources.size() && stop_signal() == 0; ++i) {
    ClipReport& report = reports.emplace_back(report_on(
        sources[i], [&](ClipReport& fresh) { batch.convert(destinations[i], i + 1, fresh); }));
    if (report.status == Status::Failed) report.output.clear();
    listener.clip_ended(report);
  }
  return reports;
}

ClipReport probe_source(const Source& source, const ConvertOptions& options) {
  return report_on(source, [&](ClipReport& report) {
    report.clip = probe_clip(source.path, ProbeNeed::Headers);
    report.frames = report.clip->timing.frames;
    report.colour = decide_source_colour(*report.clip, options);
    report.warnings = report.clip->warnings;
    report.warnings.insert(report.warnings.end(), report.colour->warnings.begin(),
                           report.colour->warnings.end());
    report.status = Status::Done;
  });
}

}  // namespace rushes
