#pragma once

#include <map>

#include "host/base/stopwatch.h"
#include "host/service/intake.h"
#include "host/service/queue/store.h"
#include "host/service/watch/settling.h"

namespace rushes::service {

// The sound rolls in the watched folders and in those of --sound. They may reach the node before
// the cards that they belong to, or after.
class SoundWatch {
 public:
  // What there is for one day's cards.
  struct Sound {
    // The rolls that --sound does not name already.
    Strings found;
    // When the last of its files came.
    Revision revision = 0;
    // A roll whose copy has not finished, or empty.
    std::string arriving;
  };

  SoundWatch(const Intake& intake, Store& store, const Patience& patience)
      : intake_(intake), store_(store), patience_(patience) {}

  // `found` are the watched folders' rolls. Returns whether one has finished arriving.
  bool step(std::vector<WatchedInput> found, const Strings& ignored);

  const Sound& for_day(const std::string& day);
  std::vector<Holdup> holdups() const;

 private:
  struct Roll {
    std::string day;
    bool was_found = false;
    std::size_t digest = 0;
    Stopwatch unchanged;
    std::string reason_to_wait;
    Revision revision = 0;
  };

  bool settle(const WatchedInput& files, Roll& roll);

  const Intake& intake_;
  Store& store_;
  Patience patience_;
  Strings named_;
  std::map<std::string, Roll> rolls_;
  std::map<std::string, Sound> days_;
};

}  // namespace rushes::service
