#include "host/service/watch/settling.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/dailies/discovery/cards.h"
#include "host/service/watch/open_writers.h"
#include "io/framing/completeness.h"

namespace rushes::service {
namespace {

constexpr const char* kUnsettled = "it is being copied, or has only just been";

std::string name_of(const SeenFile& file) { return std::filesystem::path(file.path).filename(); }

std::string sign_of_more_in(const SeenFile& file) {
  if (is_clip_name(name_of(file))) return sign_of_more_to_come(file.path);
  // A take may well end in silence, which in a clip would be room that is not yet filled.
  try {
    const bool is_wave = lower_case(file.path).ends_with(".wav");
    return is_wave && (file.size == 0 || is_cut_short(File::open(file.path))) ? "lacks its end"
                                                                              : "";
  } catch (const Error&) {
    return "cannot be read yet";
  }
}

}  // namespace

Strings stamps_of(const std::vector<SeenFile>& files) {
  Strings stamps;
  stamps.reserve(files.size());
  for (const SeenFile& file : files)
    stamps.push_back(
        fmt::format("{} {} {} {}", file.status_changed, file.modified, file.size, file.path));
  return stamps;
}

std::string without_status(const std::string& stamp) { return stamp.substr(stamp.find(' ')); }

std::size_t digest_of(const WatchedInput& watched) {
  return std::hash<std::string>()(joined(stamps_of(watched.files), "\n") +
                                  joined(stamps_of(watched.temporary), "\n"));
}

std::string reason_to_wait(const WatchedInput& watched, double seconds_unchanged,
                           const Patience& patience) {
  if (seconds_unchanged < patience.settle_seconds) return kUnsettled;
  const bool patient = seconds_unchanged < patience.unfinished_seconds;
  if (patient && !watched.temporary.empty())
    return name_of(watched.temporary[0]) + " has a temporary name";
  for (const SeenFile& file : watched.files) {
    const std::string subject = file.path == watched.input ? "it" : name_of(file);
    if (is_being_written(file.path)) return subject + " is open for writing";
    const std::string sign = patient ? sign_of_more_in(file) : "";
    if (!sign.empty()) return fmt::format("{} {}", subject, sign);
  }
  // What looks whole may have become so only since the scan.
  return std::ranges::all_of(watched.files, is_still_as_seen) ? "" : kUnsettled;
}

}  // namespace rushes::service
