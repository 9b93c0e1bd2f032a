#include "host/dailies/sync/take_choice.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

namespace rushes {
namespace {

// A camera's date may be in UTC and the recorder's local, and no time zone is further off.
constexpr double kMaxHoursApart = 14;
// The dates that takes of one day give to the same moment are nearer than this.
constexpr double kSameDayHours = 12;

std::optional<double> hours_of(const std::string& time) {
  if (!starts_like(time, "9999-99-99T99:99")) return std::nullopt;
  const auto field = [&](std::size_t at, std::size_t size) {
    return std::stoi(time.substr(at, size));
  };
  const std::chrono::sys_days day(std::chrono::year(field(0, 4)) / field(5, 2) / field(8, 2));
  return 24.0 * static_cast<double>(day.time_since_epoch().count()) + field(11, 2) +
         field(14, 2) / 60.0;
}

// When the clip began, by the recorder's calendar.
std::optional<double> start_hours(const PlacedTake& placed) {
  const Bwf& file = placed.take->first();
  const std::optional<double> recorded = hours_of(file.recorded);
  if (!recorded) return std::nullopt;
  return *recorded + static_cast<double>(placed.start) / file.format.sample_rate / 3600;
}

double hours_between(std::optional<double> a, std::optional<double> b) {
  return a && b ? std::abs(*a - *b) : 0;
}

double hours_from_clip(const ClipInfo& clip, const SyncCandidate& each) {
  return hours_between(hours_of(clip.creation_time), start_hours(each.placed));
}

}  // namespace

bool on_other_days(const PlacedTake& a, const PlacedTake& b) {
  return hours_between(start_hours(a), start_hours(b)) > kSameDayHours;
}

void keep_nearest_day(std::vector<SyncCandidate>& found, const ClipInfo& clip) {
  const SyncCandidate nearest = std::ranges::min(
      found, {}, [&](const SyncCandidate& each) { return hours_from_clip(clip, each); });
  std::erase_if(
      found, [&](const SyncCandidate& each) { return on_other_days(each.placed, nearest.placed); });
}

TimecodeDoubt keep_own_takes(std::vector<SyncCandidate>& found, const ClipInfo& clip) {
  std::vector<SyncCandidate> kept;
  TimecodeDoubt doubt;
  for (const SyncCandidate& each : found) {
    const std::string& path = each.placed.take->first().path;
    const double apart = hours_from_clip(clip, each);
    const auto rival = std::ranges::find_if(found, [&](const SyncCandidate& other) {
      return hours_from_clip(clip, other) <= kMaxHoursApart &&
             on_other_days(each.placed, other.placed);
    });
    if (each.heard || (apart <= kMaxHoursApart && rival == found.end() && each.same_clock)) {
      kept.push_back(each);
    } else if (apart > kMaxHoursApart) {
      if (!doubt.warning.empty()) continue;
      doubt.warning = fmt::format(
          "{} has its timecode, but is dated {:.0f} hours from it and does not agree with the "
          "camera's own sound; if a clock was wrong, --sync timecode syncs it",
          path, apart);
    } else if (rival != found.end()) {
      if (doubt.error) continue;
      doubt.error.emplace(
          fmt::format("{} and {} both have its timecode, on different days, and the "
                      "camera's own sound does not tell which is right",
                      path, rival->placed.take->first().path),
          "Give --sound only that day's roll.");
    } else {
      doubt.error.emplace(
          fmt::format("the timecode of {} is {}{}, which drifts from the camera's, and the "
                      "camera's own sound does not confirm the sync",
                      path, rate_name(each.rate), each.drop ? " drop frame" : ""),
          "Add --sync timecode to match their labels all the same.");
      kept.clear();
      break;
    }
  }
  found = std::move(kept);
  // A roll of another day is no news beside the right one.
  return found.empty() ? doubt : TimecodeDoubt();
}

}  // namespace rushes
