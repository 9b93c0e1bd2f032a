#include "host/cli/progress.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/log.h"
#include "host/cli/describe.h"

namespace rushes::cli {
namespace {

constexpr double kBarPeriodSeconds = 0.1;
constexpr double kLinePeriodSeconds = 10;
constexpr int kWidestBar = 30;

}  // namespace

void Progress::introduce(const ClipReport& report) {
  log::info(fmt::format("{}: {}", report.source, describe_picture(*report.clip)));
  log::info("  read as " + describe_colour(*report.colour, *report.clip));
}

void Progress::show_new_warnings(const ClipReport& report) {
  for (; warnings_shown_ < report.warnings.size(); ++warnings_shown_) {
    log::warning(fmt::format("{}: {}", report.source, report.warnings[warnings_shown_]));
  }
}

void Progress::clip_started(const ClipReport& report, std::size_t number, std::size_t total) {
  introduce(report);
  show_new_warnings(report);
  label_ = total > 1 ? fmt::format("clip {} of {}: ", number, total) : "";
  expected_frames_ = report.frames;
  rate_ = report.clip->timing.rate.value();
  columns_ = log::terminal_columns();
  stopwatch_ = {};
  next_update_seconds_ = columns_ > 0 ? 0 : kLinePeriodSeconds;
}

void Progress::frames_written(std::int64_t frames) {
  const double seconds = stopwatch_.seconds();
  if (seconds < next_update_seconds_ || log::verbosity() == log::Verbosity::Quiet) return;
  next_update_seconds_ = seconds + (columns_ > 0 ? kBarPeriodSeconds : kLinePeriodSeconds);

  const double fps = static_cast<double>(frames) / seconds;
  const auto total = static_cast<double>(std::max(expected_frames_, frames));
  const double share = static_cast<double>(frames) / total;
  const std::string figures =
      fmt::format("{:3.0f}%  {:.1f} fps  {:.1f}x real time  {} left", 100 * share, fps, fps / rate_,
                  describe_duration(total * (1 - share) / fps));
  if (columns_ == 0) return log::info("  " + label_ + figures);

  // A line that wrapped could not be redrawn.
  const int width =
      std::clamp(columns_ - static_cast<int>(label_.size() + figures.size()) - 4, 0, kWidestBar);
  const auto filled = static_cast<int>(share * width);
  const std::string bar = "[" + std::string(filled, '#') + std::string(width - filled, '-') + "] ";
  log::set_status_line((label_ + bar + figures).substr(0, columns_ - 1));
}

void Progress::clip_ended(const ClipReport& report) {
  using Status = ClipReport::Status;
  log::set_status_line("");
  if (report.status == Status::Planned) introduce(report);
  show_new_warnings(report);
  warnings_shown_ = 0;

  if (report.status == Status::Failed) {
    log::error(fmt::format("{}: {}", report.source, report.error));
  } else if (report.status == Status::Skipped) {
    log::info(fmt::format("{}: skipped, since {} is up to date", report.source, report.output));
  } else if (report.status == Status::Planned) {
    log::info(fmt::format("  would write {} ({})", report.output, report.format->codec->name));
  } else {
    const double fps = static_cast<double>(report.frames) / report.seconds;
    log::info(fmt::format("  wrote {} ({}): {} frame{} at {:.1f} fps, {:.1f}x real time",
                          report.output, report.format->codec->name, report.frames,
                          report.frames == 1 ? "" : "s", fps, fps / rate_));
  }
  if (!report.damage.empty()) {
    log::warning(fmt::format(
        "{}: {}. {} holds what could be saved; if there is another copy of the card, convert that.",
        report.source, report.damage, report.output));
  }
}

}  // namespace rushes::cli
