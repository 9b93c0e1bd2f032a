#include "host/service/watch/sound_watch.h"

#include <algorithm>

#include "host/service/day.h"

namespace rushes::service {

bool SoundWatch::step(std::vector<WatchedInput> found, const Strings& ignored) {
  try {
    named_ = sound_named_by(intake_.defaults());
    std::ranges::transform(named_, named_.begin(), resolved);
  } catch (const UsageError&) {
    // The settings file is being edited, and any job will say what is wrong with it.
  }
  std::erase_if(found, [this](const WatchedInput& roll) {
    return std::ranges::any_of(named_,
                               [&](const auto& each) { return is_inside(roll.input, each); });
  });
  const std::size_t found_count = found.size();
  for (const std::string& path : named_)
    found.push_back(roll_at(path, ignored, intake_.confinement()));

  bool has_arrived = false;
  std::map<std::string, Roll> present;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i].files.empty() && found[i].temporary.empty()) continue;
    Roll& roll = rolls_[found[i].input];
    roll.day = found[i].subfolder;
    roll.was_found = i < found_count && !found[i].files.empty();
    has_arrived = settle(found[i], roll) || has_arrived;
    present[found[i].input] = roll;
  }
  rolls_ = std::move(present);
  days_.clear();
  return has_arrived;
}

// Returns whether its copy has just finished.
bool SoundWatch::settle(const WatchedInput& files, Roll& roll) {
  if (const std::size_t digest = digest_of(files); digest != roll.digest) {
    roll.digest = digest;
    roll.unchanged.lap();
  } else if (roll.reason_to_wait.empty()) {
    return false;
  }
  // It is not settled until it is stored, which may fail.
  roll.reason_to_wait = "it has not been noted yet";
  std::string reason = reason_to_wait(files, roll.unchanged.seconds(), patience_);
  if (reason.empty()) {
    Strings stamps = stamps_of(files.files);
    std::ranges::transform(stamps, stamps.begin(), without_status);
    roll.revision = store_.note_sound(stamps);
  }
  roll.reason_to_wait = std::move(reason);
  return roll.reason_to_wait.empty();
}

const SoundWatch::Sound& SoundWatch::for_day(const std::string& day) {
  const auto [entry, is_new] = days_.try_emplace(day);
  Sound& sound = entry->second;
  if (!is_new) return sound;
  for (const auto& [path, roll] : rolls_) {
    if (are_other_days(day, roll.day)) continue;
    if (roll.was_found) sound.found.push_back(path);
    if (!roll.reason_to_wait.empty()) sound.arriving = path;
    sound.revision = std::max(sound.revision, roll.revision);
  }
  return sound;
}

std::vector<Holdup> SoundWatch::holdups() const {
  std::vector<Holdup> holdups;
  for (const auto& [path, roll] : rolls_) {
    if (!roll.reason_to_wait.empty()) holdups.push_back({path, roll.reason_to_wait});
  }
  return holdups;
}

}  // namespace rushes::service
