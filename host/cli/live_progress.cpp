#include "host/cli/live_progress.h"

#include <fmt/core.h>

#include "host/base/log.h"
#include "host/dailies/logs/describe.h"

namespace rushes::cli {
namespace {

constexpr std::string_view kWayOut =
    "Use a smaller --size or a lighter --codec, or raise --latency to ride out short stalls";

std::string frames_were(std::int64_t count) {
  return count == 1 ? "1 frame was" : fmt::format("{} frames were", count);
}

}  // namespace

LiveProgress::LiveProgress(std::string source, Ratio rate, double latency_seconds)
    : source_(std::move(source)), rate_(rate), latency_seconds_(latency_seconds) {}

std::string LiveProgress::length(const LiveFigures& figures) const {
  return fmt::format("{}, {} frames",
                     describe_duration(static_cast<double>(figures.frames) / rate_.value()),
                     figures.frames);
}

void LiveProgress::show(const LiveFigures& figures) {
  const double seconds = stopwatch_.seconds();
  if (figures.dropped > dropped_told_ && seconds >= next_warning_seconds_) {
    dropped_told_ = figures.dropped;
    next_warning_seconds_ = seconds + StatusLine::kLoggedPeriodSeconds;
    log::warning(fmt::format("{}: rushes is falling behind the feed, and {} dropped so far. {}",
                             source_, frames_were(figures.dropped), kWayOut));
  }
  if (figures.held_back_seconds > latency_seconds_ && !std::exchange(held_back_told_, true)) {
    log::warning(source_ +
                 ": rushes is falling behind real time. The pipe does not keep to its frame rate, "
                 "so its sender is made to wait, and no frame is dropped");
  }
  if (!status_.is_due()) return;
  status_.show(fmt::format("  recording {}, latency {} ms, {} dropped", length(figures),
                           figures.latency, figures.dropped));
}

void LiveProgress::summarise(const LiveFigures& figures, ClipReport& report) const {
  log::set_status_line("");
  log::info(fmt::format("  recorded {}, {} dropped; latency {} ms, and {} ms at worst",
                        length(figures), figures.dropped, figures.median_latency(),
                        figures.worst_latency()));
  std::vector<std::string> faults;
  if (figures.dropped > 0)
    faults.push_back(frames_were(figures.dropped) + " dropped, since rushes fell behind the feed");
  if (figures.lost > 0) faults.push_back(frames_were(figures.lost) + " missing from the feed");
  if (figures.damaged > 0) faults.push_back(frames_were(figures.damaged) + " damaged in the feed");
  if (figures.sound_is_damaged) faults.emplace_back("some sound was damaged or lost");
  for (const std::string& fault : faults) report.add_damage(fault);

  const auto warn = [&](const std::string& warning) {
    report.warnings.push_back(warning);
    log::warning(source_ + ": " + warning);
  };
  if (report.clip->timing.kind == Timing::Kind::Variable)
    warn("its frame rate varies, so frames were repeated or left out to hold " + rate_name(rate_));
  if (figures.clock_jumps > 0) {
    warn(
        fmt::format("its clock jumps {} time(s), as when a sender restarts; the recording runs "
                    "straight on",
                    figures.clock_jumps));
  }
}

}  // namespace rushes::cli
