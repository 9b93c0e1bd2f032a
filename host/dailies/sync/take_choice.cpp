#include "host/dailies/sync/take_choice.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "host/base/error.h"
#include "io/sound/correlation.h"

namespace rushes {
namespace {

// A camera's date may be in UTC and the recorder's local, and no time zone is further off.
constexpr double kMaxHoursApart = 14;
// The dates that takes of one day give to the same moment are nearer than this.
constexpr double kSameDayHours = 12;
constexpr double kMaxFramesOut = 2;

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
std::optional<double> start_hours(const SyncCandidate& each) {
  const Bwf& file = each.placed.take->first();
  const std::optional<double> recorded = hours_of(file.recorded);
  if (!recorded) return std::nullopt;
  return *recorded + static_cast<double>(each.placed.start) / file.format.sample_rate / 3600;
}

double hours_between(std::optional<double> a, std::optional<double> b) {
  return a && b ? std::abs(*a - *b) : 0;
}

bool on_other_days(const SyncCandidate& a, const SyncCandidate& b) {
  return hours_between(start_hours(a), start_hours(b)) > kSameDayHours;
}

}  // namespace

void keep_own_takes(std::vector<SyncCandidate>& found, const ClipInfo& clip, int ltc_channel,
                    SyncChoice choice, std::vector<std::string>& warnings) {
  const std::optional<double> shot = hours_of(clip.creation_time);
  const auto apart = [&](const SyncCandidate& each) {
    return hours_between(shot, start_hours(each));
  };
  if (choice == SyncChoice::Timecode) {
    const SyncCandidate nearest = std::ranges::min(found, {}, apart);
    std::erase_if(found, [&](const SyncCandidate& each) { return on_other_days(each, nearest); });
    return;
  }

  std::vector<SyncCandidate> kept;
  std::vector<const SyncCandidate*> far_off;
  std::string doubt;
  for (const SyncCandidate& each : found) {
    const std::string& path = each.placed.take->first().path;
    const bool is_far = apart(each) > kMaxHoursApart;
    const auto rival = std::ranges::find_if(found, [&](const SyncCandidate& other) {
      return apart(other) <= kMaxHoursApart && on_other_days(each, other);
    });
    const bool is_sure = !is_far && rival == found.end() && each.same_clock;
    const std::optional<double> lag =
        is_sure ? 0 : lag_behind_camera(clip, ltc_channel, each.placed);
    if (lag && (each.same_clock || std::abs(*lag) * clip.timing.rate.value() <= kMaxFramesOut)) {
      kept.push_back(each);
    } else if (is_far) {
      far_off.push_back(&each);
    } else if (rival != found.end()) {
      if (doubt.empty())
        doubt = fmt::format("{} and {} both have its timecode, on different days", path,
                            rival->placed.take->first().path);
    } else {
      throw Error(fmt::format("the timecode of {} is {}{}, which drifts from the camera's, and the "
                              "camera's own sound does not confirm the sync",
                              path, rate_name(each.rate), each.drop ? " drop frame" : ""),
                  "Add --sync timecode to match their labels all the same.");
    }
  }
  if (kept.empty() && !doubt.empty()) {
    throw Error(doubt + ", and the camera's own sound does not tell which is right",
                "Give --sound only that day's roll.");
  }
  // A roll of another day is no news beside the right one.
  if (kept.empty()) {
    warnings.push_back(fmt::format(
        "{} has its timecode, but is dated {:.0f} hours from it and does not agree with the "
        "camera's own sound; if a clock was wrong, --sync timecode syncs it",
        far_off.front()->placed.take->first().path, apart(*far_off.front())));
  }
  found = std::move(kept);
}

}  // namespace rushes
