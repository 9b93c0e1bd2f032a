#include "host/service/watch/watcher.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/base/log.h"
#include "host/service/day.h"

namespace rushes::service {
namespace {

constexpr const char* kQueueIsFull = "the queue is full. It is taken when there is room.";
// Between two scans, the watcher rests for this many times as long as one takes.
constexpr double kBusyRests = 9;
constexpr double kIdleRests = 60;

// A change of status alone, as by chmod, counts only if it might mend something.
bool has_new_or_changed_file(const Strings& stamps, const Strings& earlier, bool by_status_too) {
  const auto telling_part = [&](const std::string& stamp) {
    return by_status_too ? stamp : without_status(stamp);
  };
  std::set<std::string> known;
  for (const std::string& stamp : earlier) known.insert(telling_part(stamp));
  return std::ranges::any_of(
      stamps, [&](const std::string& stamp) { return !known.contains(telling_part(stamp)); });
}

}  // namespace

Watcher::Watcher(const WatchSettings& settings, Strings ignored, const Intake& intake, Store& store,
                 JobQueue& queue)
    : ignored_(std::move(ignored)),
      patience_{settings.settle_seconds,
                settings.patience_seconds.value_or(12 * settings.settle_seconds)},
      intake_(intake),
      store_(store),
      queue_(queue),
      sound_(intake, store, patience_) {
  for (const std::string& folder : settings.folders) folders_.push_back(resolved(folder));
  for (const std::string& input : store.present_inputs()) tracked_[input];
}

std::vector<Holdup> Watcher::holdups() const {
  const std::lock_guard lock(mutex_);
  return holdups_;
}

double Watcher::step() {
  const double usual_rest = std::clamp(patience_.settle_seconds / 4, 0.02, 2.0);
  // A large tree takes a tenth of the time while there is something to do, and else far less.
  const bool is_idle = !is_settling_ && (!waits_for_room_ || queue_.is_full());
  if (since_step_.seconds() < (is_idle ? kIdleRests : kBusyRests) * step_seconds_)
    return usual_rest;
  waits_for_room_ = false;

  const Stopwatch scanning;
  const Stopwatch working(Stopwatch::kThreadTime);
  Scan found = scan(folders_, ignored_, intake_.confinement(),
                    [this](const std::string& clip) { return tracked_.contains(clip); });
  const bool has_new_sound = sound_.step(std::move(found.rolls), ignored_);
  // Comparing takes about half as long again. A slow share is not asked all the time either.
  step_seconds_ = std::max(1.5 * working.seconds(), scanning.seconds() * kBusyRests / kIdleRests);

  std::map<std::string, std::string> problems;
  for (const auto& [path, reason] : found.problems) {
    if (problems_logged_[path] != reason)
      log::warning(fmt::format("{} is not watched: {}", path, reason));
    problems[path] = reason;
  }
  problems_logged_ = std::move(problems);

  std::vector<Holdup> holdups = sound_.holdups();
  is_settling_ = !holdups.empty();
  holdups.insert(holdups.end(), found.problems.begin(), found.problems.end());
  for (const WatchedInput& watched : found.inputs) {
    Tracked& tracked = tracked_[watched.input];
    if (const std::size_t digest = digest_of(watched); digest != tracked.digest) tracked = {digest};
    tracked.seen = true;
    if (tracked.dealt_with && !has_new_sound) continue;
    // It is known to have been unchanged only up to the start of this scan.
    const auto reason =
        waits_for_room_
            ? kQueueIsFull
            : submit_if_settled(watched, tracked.unchanged.seconds() - scanning.seconds());
    is_settling_ = is_settling_ || (reason && !waits_for_room_);
    tracked.dealt_with = !reason;
    if (reason) holdups.push_back({watched.input, *reason});
  }
  forget_the_absent(found.problems);

  const std::lock_guard lock(mutex_);
  holdups_ = std::move(holdups);
  since_step_.lap();
  return usual_rest;
}

std::optional<std::string> Watcher::submit_if_settled(const WatchedInput& watched,
                                                      double seconds_unchanged) {
  const SoundWatch::Sound& sound = sound_.for_day(day_folder(watched.subfolder));
  IngestSnapshot snapshot{
      .stamps = stamps_of(watched.files), .sound = sound.revision, .arrived = now_ms()};
  if (const auto earlier = store_.snapshot(watched.input)) {
    const Job job = queue_.find(earlier->job);
    const bool has_more_sound = job.state != JobState::Cancelled &&
                                sound.revision > earlier->sound && could_use_more_sound(*earlier);
    if (has_more_sound && !job.has_ended())
      return fmt::format("more sound has come, and it will be taken again after job {}", job.id);
    if (earlier->stamps != snapshot.stamps && !job.has_ended())
      return fmt::format("it has changed, and will be taken again after job {}", job.id);
    const bool went_wrong = job.state == JobState::Failed || job.state == JobState::Damaged;
    const bool has_changed = has_new_or_changed_file(snapshot.stamps, earlier->stamps, went_wrong);
    // It may have failed only because it was away, as when a share drops out.
    const bool was_missed = earlier->gone && job.state == JobState::Failed;
    if (!has_changed && !was_missed && !has_more_sound) {
      if (earlier->gone) store_.set_gone(watched.input, false);
      return std::nullopt;
    }
    if (!has_changed) snapshot.arrived = earlier->arrived;
    // What was removed and has come back changed is another recording under an old name, and must
    // not cost the first its daily, unless that was damaged anyway.
    snapshot.is_rerun = (earlier->is_rerun && !earlier->gone) ||
                        std::ranges::any_of(store_.clips(job.id), [&](const StoredClip& clip) {
                          return clip.has_daily() && (clip.damaged || !earlier->gone);
                        });
  } else {
    snapshot.is_rerun = came_with_its_folder(watched, snapshot.stamps);
  }

  waits_for_room_ = queue_.is_full();
  if (waits_for_room_) return kQueueIsFull;
  if (std::string reason = reason_to_wait(watched, seconds_unchanged, patience_); !reason.empty())
    return reason;
  // A recorder may go on writing all day, so it is not awaited for ever.
  if (!sound.arriving.empty() && seconds_unchanged < patience_.unfinished_seconds)
    return fmt::format("it waits for the sound in {}", sound.arriving);
  try {
    submit(watched, sound.found, snapshot);
  } catch (const Error& error) {
    return error.what();
  }
  return std::nullopt;
}

// A clip with no sound at all waits a week. One that has some waits a day for a second recorder's.
bool Watcher::could_use_more_sound(const StoredSnapshot& taken) {
  constexpr Milliseconds kDay = Milliseconds{24} * 3600 * 1000;
  const Milliseconds age = now_ms() - taken.arrived;
  if (age < kDay || age > 7 * kDay) return age < kDay;
  const Tally tally = store_.catalogue().tally(taken.job);
  return tally.synced < tally.clips;
}

// A folder's clips are taken one by one once a card is put beside them.
bool Watcher::came_with_its_folder(const WatchedInput& watched, const Strings& stamps) {
  const auto folder = store_.snapshot(std::filesystem::path(watched.input).parent_path());
  return folder && !has_new_or_changed_file(stamps, folder->stamps, false);
}

void Watcher::submit(const WatchedInput& watched, const Strings& rolls,
                     const IngestSnapshot& snapshot) {
  Choices choices;
  if (!watched.subfolder.empty()) choices.values.emplace_back("subfolder", watched.subfolder);
  if (watched.has_later_files) choices.values.emplace_back("whole-recordings", "true");
  // A job's own sound takes the place of the default's, so that is named again.
  for (const auto& value : intake_.defaults()) {
    if (value.first == "sound" && !rolls.empty()) choices.values.push_back(value);
  }
  for (const std::string& roll : rolls) choices.values.emplace_back("sound", roll);
  queue_.submit(intake_.job_for(watched.input, choices, true), snapshot);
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
