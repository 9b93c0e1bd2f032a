#include "host/dailies/logs.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/digest.h"
#include "host/base/error.h"
#include "host/dailies/clip_table.h"
#include "host/dailies/report_html.h"
#include "io/mhl/mhl.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

constexpr double kClippedShareToTell = 0.02;

// `{card}` is the clip's card, or for a clip that is on none, this.
constexpr std::string_view kNoCard = "dailies";

std::string path_for(std::string path, const Source& source) {
  constexpr std::string_view kField = "{card}";
  if (path.find(kField) == std::string::npos) return path;
  std::string card = source.card.empty() && source.subfolder.empty() ? "" : card_name(source);
  if (card.empty()) card = kNoCard;
  for (std::size_t at = 0; (at = path.find(kField, at)) != std::string::npos; at += card.size())
    path.replace(at, kField.size(), card);
  return path;
}

std::function<void(const File&)> with_text(std::string text) {
  return [text = std::move(text)](const File& file) { file.write_at(0, bytes_of(text)); };
}

}  // namespace

void add_mhl_generation(const std::string& folder, RunReport& run) {
  try {
    const mhl::Generation generation = mhl::add_generation(folder);
    if (!generation.manifest.empty()) run.logs.push_back({"mhl", generation.manifest});
    run.warnings.insert(run.warnings.end(), generation.notes.begin(), generation.notes.end());
    run.mismatches = generation.mismatches;
  } catch (const Error& error) {
    run.errors.emplace_back(error.what());
  }
}

Logs::Logs(const ConvertOptions& options, std::span<const Source> sources, const InputFiles& inputs)
    : options_(options),
      inputs_(inputs),
      writes_logs_(!options.dry_run && options.only.empty()),
      folder_(output_folder(options)),
      keeps_history_(options.mhl || mhl::has_history(folder_)) {
  std::set<std::string> all;
  for (const std::string* option : {&options.ale, &options.csv, &options.report}) {
    if (option->empty()) continue;
    std::set<std::string> paths;
    for (const Source& source : sources)
      paths.insert(option == &options.report ? *option : path_for(*option, source));
    for (const std::string& path : paths) {
      if (!fs::path(path).has_filename() || !all.insert(fs::path(path).lexically_normal()).second)
        throw UsageError(fmt::format("{} cannot be that log's name", path),
                         "Give each log a file name of its own.");
      try {
        check_name(path);
        if (writes_logs_) check_can_create(path);
      } catch (const Error& error) {
        throw UsageError(error.cause(), error.remedy());
      }
    }
  }
}

// A camera's own ALE must survive a slip of the hand.
void Logs::check_name(const std::string& path) const {
  const auto is_log = [](std::string_view start) {
    return start.find(kOwnColumn) != std::string_view::npos || start.starts_with(kReportStart);
  };
  check_text_output(path, inputs_, is_log, "Move it away, or give the log another name.");
}

void Logs::replace(const std::string& path, const Fill& fill) const {
  PendingOutput output(path, PendingOutput::Kind::File);
  fill(output.file());
  note_output(path, output.file());
  output.publish(true);
}

void Logs::survey(ClipReport& report, const Job& job) {
  const bool for_report = writes_logs_ && !options_.report.empty();
  if (options_.dry_run || (!for_report && options_.thumbnails.empty())) return;
  try {
    const std::optional<Survey> seen = survey_clip(job);
    if (!seen) return;
    if (seen->clipped_share > kClippedShareToTell) {
      report.warn_once(
          fmt::format("highlights are clipped in {:.0f}% of the frame that was sampled",
                      100 * seen->clipped_share));
    }
    if (!options_.thumbnails.empty()) {
      const std::string base = fs::path(options_.thumbnails) / digest_of(report.source.path);
      replace(base + "-before.jpg", with_text(seen->before));
      replace(base + "-after.jpg", with_text(seen->after));
      report.thumbnails = {base + "-before.jpg", base + "-after.jpg"};
    }
    if (!for_report) return;
    const std::string figures = report_figures(*seen);
    const std::lock_guard lock(mutex_);
    if (!spool_) spool_.emplace(options_.report, PendingOutput::Kind::File);
    spool_->file().write_at(spooled_bytes_, bytes_of(figures));
    figures_[report.source.path] = {spooled_bytes_, figures.size()};
    spooled_bytes_ += std::ssize(figures);
  } catch (const Error& error) {
    report.warn_once(fmt::format("it has no thumbnails, since {}", error.cause()));
  }
}

void Logs::note_output(const std::string& path, const File& pending) const {
  if (keeps_history_) mhl::note_output(folder_, path, pending);
}

void Logs::publish(std::string_view kind, const std::string& path, const Fill& fill,
                   RunReport& run) const {
  try {
    check_name(path);
    clear_abandoned(fs::path(path).parent_path());
    replace(path, fill);
    run.logs.push_back({kind, path});
  } catch (const Error& error) {
    run.errors.emplace_back(error.what());
  }
}

void Logs::write_tables(RunReport& run) const {
  using Clips = std::vector<const ClipReport*>;
  std::map<std::string, std::map<std::string, Clips>> ales;  // by path, then rate
  std::map<std::string, Clips> csvs;
  for (const ClipReport& report : run.clips) {
    if (!options_.csv.empty()) csvs[path_for(options_.csv, report.source)].push_back(&report);
    if (!options_.ale.empty() && report.has_daily())
      ales[path_for(options_.ale, report.source)][rate_name(report.outputs[0].format.rate)]
          .push_back(&report);
  }
  for (const auto& [path, clips] : csvs) publish("csv", path, with_text(csv_of(clips)), run);
  for (const auto& [path, rates] : ales) {
    const auto usual =
        std::ranges::max_element(rates, {}, [](const auto& rate) { return rate.second.size(); });
    for (const auto& [rate, clips] : rates) {
      fs::path named = path;
      if (rate != usual->first) {
        named.replace_filename(
            fmt::format("{}_{}fps{}", named.stem().native(), rate, named.extension().native()));
        run.warnings.push_back(fmt::format(
            "an ALE holds one frame rate, so the clips at {} are in {}", rate, named.native()));
      }
      publish("ale", named, with_text(ale_of(clips)), run);
    }
  }
}

void Logs::write_report(RunReport& run) {
  const auto fill = [&](const File& file) {
    std::int64_t at = 0;
    const auto add = [&](const std::string& text) {
      file.write_at(at, bytes_of(text));
      at += std::ssize(text);
    };
    add(report_opening(run));
    std::size_t number = 0;
    for (const ClipReport& report : run.clips) {
      const auto place = figures_.find(report.source.path);
      add(report_clip(report, ++number,
                      place == figures_.end() ? ""
                                              : spool_->file().read_text_at(place->second.first,
                                                                            place->second.second)));
    }
    add(report_closing(run));
  };
  publish("report", options_.report, fill, run);
  spool_.reset();
}

void Logs::write(RunReport& run) {
  if (!writes_logs_) return;
  write_tables(run);
  if (!options_.report.empty()) write_report(run);
  if (options_.mhl) add_mhl_generation(folder_, run);
}

}  // namespace rushes
