#include "host/plan/synced_sound.h"

#include "host/base/text.h"

namespace rushes {

std::vector<PlacedTake> SyncedSound::takes() const {
  std::vector<PlacedTake> all;
  for (const auto& own : recorders) all.insert(all.end(), own.begin(), own.end());
  return all;
}

std::vector<std::string> SyncedSound::track_names() const {
  std::vector<std::string> all;
  for (const auto& own : recorders) {
    const std::vector<std::string> names = own.front().take->format().channel_names;
    all.insert(all.end(), names.begin(), names.end());
  }
  return all;
}

std::string_view SyncedSound::method_id() const {
  constexpr Named<By> kMethods[] = {
      {"timecode", By::Timecode}, {"ltc", By::Ltc}, {"waveform", By::Waveform}, {"hand", By::Hand}};
  return id_of(kMethods, by);
}

std::string SyncedSound::method_words() const {
  return "by " + std::string(by == By::Ltc ? "LTC" : method_id());
}

}  // namespace rushes
