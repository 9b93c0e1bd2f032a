#include "host/cli/progress.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/log.h"
#include "host/dailies/logs/describe.h"

namespace rushes::cli {
namespace {

using Status = ClipReport::Status;

constexpr double kSendPeriodSeconds = 0.25;
constexpr int kWidestBar = 30;

std::string outputs_of(const ClipReport& report) {
  std::vector<std::string> names;
  for (const ClipReport::Output& output : report.outputs) {
    const std::int64_t tracks = std::ssize(output.paths) - 1;
    names.push_back(fmt::format("{} ({}{})", output.paths.front(), output.format.codec->name,
                                tracks == 0 ? "" : ", with " + counted(tracks, "sound file")));
  }
  return joined(names, " and ");
}

void tell_rules(const ClipReport& report) {
  for (std::size_t i = 0; i < report.choices.texts.size(); ++i) {
    log::info(fmt::format("  {} {}", i < report.choices.rules.size() ? "rule at" : "clip sheet",
                          report.choices.texts[i]));
  }
}

void tell_outcome(const ClipReport& report) {
  const std::string& source = report.source.path;
  if (report.status == Status::Failed)
    return log::error(fmt::format("{}: {}", source, report.error));
  const std::string& daily = report.outputs.front().paths.front();
  if (report.status == Status::Skipped) {
    log::info(fmt::format("{}: skipped, since {} is up to date", source, daily));
  } else if (report.status == Status::Planned) {
    log::info("  would write " + outputs_of(report));
  } else {
    log::info(fmt::format("  wrote {}: {} at {:.1f} fps, {:.1f}x real time", outputs_of(report),
                          counted(report.frames, "frame"), report.fps(), report.realtime()));
  }
  if (!report.damage.empty() && report.status == Status::Planned) {
    log::warning(fmt::format("{}: {}", source, report.damage));
  } else if (!report.damage.empty()) {
    log::warning(fmt::format(
        "{}: {}. {} holds what could be saved; if there is another copy of the card, convert that.",
        source, report.damage, daily));
  }
}

void tell_block(const ClipReport& report) {
  if (report.status == Status::Skipped || report.status == Status::Failed) {
    tell_outcome(report);
    tell_rules(report);
    return tell_warnings(report);
  }
  introduce(report);
  tell_warnings(report);
  tell_outcome(report);
}

void tell_counts(const std::vector<ClipReport>& reports) {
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

void introduce(const ClipReport& report) {
  const std::size_t parts = report.source.later_parts.size() + report.source.continued_in.size();
  log::info(fmt::format("{}: {}{}", report.source.path, describe_picture(*report.clip),
                        parts > 0 ? fmt::format(", joined from {} files", parts + 1) : ""));
  tell_rules(report);
  if (report.metadata.retiming) log::info("  " + report.metadata.retiming->text());
  log::info("  read as " + describe_colour(*report.colour, *report.clip));
  if (const auto& sound = report.metadata.sound) {
    log::info("  sound " + describe_sync(*sound));
    for (std::size_t i = 1; i < sound->recorders.size(); ++i)
      log::info("  and on further tracks: " + describe_take(*sound->recorders[i].front().take));
  }
  if (!report.changed.empty()) log::info("  changed: " + joined(report.changed, ", "));
}

void tell_warnings(const ClipReport& report, std::size_t first) {
  for (std::size_t i = first; i < report.warnings.size(); ++i)
    log::warning(fmt::format("{}: {}", report.source.path, report.warnings[i]));
}

void tell_unused_rules(const RunReport& run) {
  for (const std::string& rule : run.unused_rules) log::info("Rule that held for no clip: " + rule);
  for (const std::string& row : run.unused_rows) log::info("Row that fits no clip: " + row);
}

void tell_passed_over(const std::vector<PassedOver>& files) {
  constexpr std::size_t kMaxNamed = 3;
  for (const auto& [reason, paths] : paths_by_reason(files)) {
    const std::size_t named = log::verbosity() == log::Verbosity::Verbose
                                  ? paths.size()
                                  : std::min(paths.size(), kMaxNamed);
    log::info(fmt::format("Passed over as {}: {}{}", reason, joined({paths.data(), named}, ", "),
                          named < paths.size()
                              ? fmt::format(" and {} more, which -v lists", paths.size() - named)
                              : ""));
  }
}

Progress::Progress(int descriptor) : descriptor_(descriptor) {
  // The number of one that is closed would soon be that of an output.
  if (descriptor >= 0 && fcntl(descriptor, F_GETFD) < 0) {
    throw UsageError(fmt::format("--progress-fd: descriptor {} is not open", descriptor),
                     fmt::format("Open it first, as with {}>progress.json.", descriptor));
  }
}

double Progress::fps() const { return static_cast<double>(frames_written_) / stopwatch_.seconds(); }

double Progress::share() const {
  if (planned_frames_ <= 0)
    return clips_ == 0 ? 0 : static_cast<double>(clips_ended_) / static_cast<double>(clips_);
  return std::min(static_cast<double>(frames_written_) / static_cast<double>(planned_frames_), 1.0);
}

void Progress::send(const std::string& clip, const Running& running) {
  if (descriptor_ < 0) return;
  next_send_seconds_ = stopwatch_.seconds() + kSendPeriodSeconds;
  const Json object{{"clip", clip},
                    {"frames_done", running.frames},
                    {"frames", std::max(running.expected, running.frames)},
                    {"clips_done", clips_ended_},
                    {"clips", clips_},
                    {"progress", rounded(share(), 4)},
                    {"fps", rounded(fps(), 2)},
                    {"realtime", rounded(footage_seconds_ / stopwatch_.seconds(), 3)}};
  const std::string line = object.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
  // A listener that has gone is no reason to stop.
  if (write(descriptor_, line.data(), line.size()) < 0 && errno != EINTR && errno != EAGAIN)
    descriptor_ = -1;
}

void Progress::busy_with(const std::string& path) {
  if (stopwatch_.seconds() < next_send_seconds_) return;
  const auto found = std::ranges::find_if(
      running_, [&](const auto& pair) { return pair.first->source.path == path; });
  send(path, found == running_.end() ? Running() : found->second);
}

void Progress::planned(const RunReport& run, std::int64_t frames) {
  tell_passed_over(run.passed_over);
  for (const std::string& warning : run.warnings) log::warning(warning);
  run_warnings_shown_ = run.warnings.size();
  clips_ = run.clips.size();
  planned_frames_ = frames;
  stopwatch_ = {};
  next_send_seconds_ = 0;
  status_ = {};
}

void Progress::clip_started(const ClipReport& report) {
  if (told_of_ == nullptr) {
    told_of_ = &report;
    introduce(report);
    tell_warnings(report);
    warnings_shown_ = report.warnings.size();
  }
  send(report.source.path, running_[&report] = {0, report.frames});
}

void Progress::frames_written(const ClipReport& report, std::int64_t frames) {
  Running& running = running_[&report];
  frames_written_ += frames - running.frames;
  footage_seconds_ += static_cast<double>(frames - running.frames) / report.rate().value();
  running.frames = frames;
  if (stopwatch_.seconds() >= next_send_seconds_) send(report.source.path, running);
  // A plain line of another clip's progress would stand in this one's block.
  const bool may_show = status_.columns() > 0 || told_of_ == nullptr || told_of_ == &report;
  if (frames > 0 && may_show && status_.is_due()) show(report, running);
}

void Progress::show(const ClipReport& report, const Running& running) {
  const double clip_share = static_cast<double>(running.frames) /
                            static_cast<double>(std::max(running.expected, running.frames));
  const std::string label =
      clips_ > 1 ? fmt::format("clip {} of {} {:3.0f}%, all ", std::min(clips_ended_ + 1, clips_),
                               clips_, 100 * clip_share)
                 : "";
  const auto frames_left =
      static_cast<double>(std::max<std::int64_t>(planned_frames_ - frames_written_, 0));
  const std::string figures =
      fmt::format("{:3.0f}%  {:.1f} fps  {:.1f}x real time  {} left", 100 * share(), fps(),
                  footage_seconds_ / stopwatch_.seconds(), describe_duration(frames_left / fps()));
  if (status_.columns() == 0)
    return status_.show(fmt::format("  {}: {}{}", stem_of(*report.clip), label, figures));

  const int width = std::clamp(
      status_.columns() - static_cast<int>(label.size() + figures.size()) - 4, 0, kWidestBar);
  const auto filled = static_cast<int>(share() * width);
  const std::string bar = "[" + std::string(filled, '#') + std::string(width - filled, '-') + "] ";
  status_.show(label + bar + figures);
}

void Progress::clip_ended(const ClipReport& report, bool had_work) {
  const auto started = running_.extract(&report);
  const Running running = started ? started.mapped() : Running{.expected = report.frames};
  // What was planned gives way to what was written.
  planned_frames_ += running.frames - (had_work ? running.expected : 0);
  ++clips_ended_;
  log::set_status_line("");
  if (told_of_ == &report) {
    tell_warnings(report, warnings_shown_);
    tell_outcome(report);
    told_of_ = nullptr;
  } else {
    waiting_.push_back(&report);
  }
  if (told_of_ == nullptr) {
    for (const ClipReport* ended : std::exchange(waiting_, {})) tell_block(*ended);
  }
  send(report.source.path, running);
}

void Progress::summarise(const RunReport& run) {
  for (; run_warnings_shown_ < run.warnings.size(); ++run_warnings_shown_)
    log::warning(run.warnings[run_warnings_shown_]);
  for (const std::string& path : run.clips_without_take(true))
    log::info("Clip with only the camera's sound: " + path);
  for (const std::string& path : run.clips_without_take(false))
    log::info("Clip with no sound: " + path);
  for (const auto& take : run.sound_without_clip)
    log::info("Sound with no clip: " + describe_take(*take));
  tell_unused_rules(run);
  for (const std::string& path : run.removed)
    log::info(fmt::format("Removed {}, since its clip has another name now", path));
  for (const RunReport::Log& written : run.logs) log::info("Wrote " + written.path);
  for (const std::string& fault : run.mismatches) log::error(fault);
  for (const Error& error : run.errors) log::error(error.what());
  if (run.clips.size() > 1) tell_counts(run.clips);
}

}  // namespace rushes::cli
