#include "host/service/watch/watcher.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/base/log.h"
#include "host/dailies/discovery/cards.h"
#include "host/service/watch/completeness.h"

namespace rushes::service {
namespace {

constexpr const char* kUnsettled = "it is being copied, or has only just been";

// A stamp is "<status changed> <modified> <size> <path>". Inodes are left out, since a share that
// is mounted again may number its files anew.
Strings stamps_of(const std::vector<SeenFile>& files) {
  Strings stamps;
  stamps.reserve(files.size());
  for (const SeenFile& file : files)
    stamps.push_back(
        fmt::format("{} {} {} {}", file.status_changed, file.modified, file.size, file.path));
  return stamps;
}

// A change of status alone, as by chmod, counts only if it might mend something.
Strings changed_files(const std::vector<SeenFile>& files, const Strings& earlier,
                      bool by_status_too) {
  const auto telling_part = [&](const std::string& stamp) {
    return by_status_too ? stamp : stamp.substr(stamp.find(' '));
  };
  std::set<std::string> known;
  for (const std::string& stamp : earlier) known.insert(telling_part(stamp));
  const Strings stamps = stamps_of(files);
  Strings changed;
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (!known.contains(telling_part(stamps[i]))) changed.push_back(files[i].path);
  }
  return changed;
}

std::size_t digest_of(const WatchedInput& arrival) {
  return std::hash<std::string>()(joined(stamps_of(arrival.files), "\n") +
                                  joined(stamps_of(arrival.temporary), "\n"));
}

std::string name_of(const SeenFile& file) { return std::filesystem::path(file.path).filename(); }

}  // namespace

Watcher::Watcher(const WatchSettings& settings, Strings ignored, const Intake& intake, Store& store,
                 JobQueue& queue)
    : ignored_(std::move(ignored)),
      settle_seconds_(settings.settle_seconds),
      patience_seconds_(settings.patience_seconds.value_or(12 * settings.settle_seconds)),
      intake_(intake),
      store_(store),
      queue_(queue),
      sound_(intake, settings.settle_seconds) {
  for (const std::string& folder : settings.folders) folders_.push_back(resolved(folder));
  for (const std::string& input : store.present_takings()) tracked_[input];
}

std::vector<Holdup> Watcher::holdups() const {
  const std::lock_guard lock(mutex_);
  return holdups_;
}

double Watcher::step() {
  const Stopwatch scanning;
  const Scan found = scan(folders_, ignored_, intake_.confinement());
  const bool has_new_sound = sound_.step(ignored_);
  const double scan_seconds = scanning.seconds();

  std::map<std::string, std::string> problems;
  for (const auto& [path, reason] : found.problems) {
    if (problems_logged_[path] != reason)
      log::warning(fmt::format("{} is not watched: {}", path, reason));
    problems[path] = reason;
  }
  problems_logged_ = std::move(problems);

  std::vector<Holdup> holdups = found.problems;
  for (const WatchedInput& arrival : found.arrivals) {
    Tracked& tracked = tracked_[arrival.input];
    if (const std::size_t digest = digest_of(arrival); digest != tracked.digest) tracked = {digest};
    tracked.seen = true;
    if (tracked.dealt_with && !has_new_sound) continue;
    // It is known to have been unchanged only up to the start of this scan.
    const std::string reason =
        submit_if_settled(arrival, tracked.unchanged.seconds() - scanning.seconds());
    tracked.dealt_with = reason.empty();
    if (!reason.empty()) holdups.push_back({arrival.input, reason});
  }
  forget_the_absent(found.problems);

  const std::lock_guard lock(mutex_);
  holdups_ = std::move(holdups);
  // A large tree is scanned less often, so that the scans take a tenth of the time at most.
  return std::max(std::clamp(settle_seconds_ / 4, 0.02, 2.0), 9 * scan_seconds);
}

std::string Watcher::submit_if_settled(const WatchedInput& arrival, double seconds_unchanged) {
  IngestSnapshot snapshot{.stamps = stamps_of(arrival.files)};
  if (const auto earlier = store_.snapshot(arrival.input)) {
    const Job job = queue_.find(earlier->job);
    const bool has_more_sound =
        job.state != JobState::Cancelled && sound_.has_more_for(job, store_);
    if (has_more_sound && !job.has_ended())
      return fmt::format("more sound has come, and it will be taken again after job {}", job.id);
    if (earlier->stamps != snapshot.stamps && !job.has_ended())
      return fmt::format("it has changed, and will be taken again after job {}", job.id);
    const bool went_wrong = job.state == JobState::Failed || job.state == JobState::Damaged;
    snapshot.changed = changed_files(arrival.files, earlier->stamps, went_wrong);
    // It may have failed only because it was away, as when a share drops out.
    const bool was_missed = earlier->gone && job.state == JobState::Failed;
    if (snapshot.changed.empty() && !was_missed && !has_more_sound) {
      if (earlier->gone) store_.set_gone(arrival.input, false);
      return {};
    }
    // What was removed and has come back changed is another recording under an old name, and must
    // not cost the first its daily, unless that was damaged anyway.
    std::set<std::string> converted;
    if (!earlier->gone) converted.insert(earlier->converted.begin(), earlier->converted.end());
    for (const StoredClip& clip : store_.clips(job.id)) {
      if (clip.has_daily() && (clip.damaged || !earlier->gone)) converted.insert(clip.source);
    }
    snapshot.converted.assign(converted.begin(), converted.end());
  }

  if (std::string reason = reason_to_wait(arrival, seconds_unchanged); !reason.empty())
    return reason;
  try {
    take(arrival, snapshot);
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

std::string Watcher::reason_to_wait(const WatchedInput& arrival, double seconds_unchanged) const {
  if (seconds_unchanged < settle_seconds_) return kUnsettled;
  const bool patient = seconds_unchanged < patience_seconds_;
  if (patient && !arrival.temporary.empty())
    return name_of(arrival.temporary[0]) + " has a temporary name";
  for (const SeenFile& file : arrival.files) {
    const std::string subject = file.path == arrival.input ? "it" : name_of(file);
    if (is_being_written(file.path)) return subject + " is open for writing";
    if (!patient || !is_clip_name(name_of(file))) continue;
    const std::string sign = sign_of_more_to_come(file.path);
    if (!sign.empty()) return fmt::format("{} {}", subject, sign);
  }
  // What looks whole may have become so only since the scan.
  return std::ranges::all_of(arrival.files, is_still_as_seen) ? "" : kUnsettled;
}

void Watcher::take(const WatchedInput& arrival, const IngestSnapshot& snapshot) {
  Choices choices;
  if (!arrival.subfolder.empty()) choices.values.emplace_back("subfolder", arrival.subfolder);
  queue_.submit(intake_.job_for(arrival.input, choices), snapshot);
}

void Watcher::forget_the_absent(const std::vector<Holdup>& problems) {
  Strings absent;
  for (auto& [input, tracked] : tracked_) {
    const auto hides_it = [&path = input](const Holdup& each) {
      return is_inside(path, each.path);
    };
    if (!std::exchange(tracked.seen, false) && std::ranges::none_of(problems, hides_it))
      absent.push_back(input);
  }
  if (absent.empty()) return;
  auto transaction = store_.transaction();
  for (const std::string& input : absent) store_.set_gone(input, true);
  transaction.commit();
  for (const std::string& input : absent) tracked_.erase(input);
}

}  // namespace rushes::service
