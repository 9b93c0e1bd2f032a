#pragma once

#include <map>
#include <optional>

#include "host/base/stopwatch.h"
#include "host/service/intake.h"
#include "host/service/loop.h"
#include "host/service/queue/job_queue.h"
#include "host/service/watch/sound_watch.h"

namespace rushes::service {

struct WatchSettings {
  Strings folders;
  // How long nothing of a clip or card must change before it is taken.
  double settle_seconds = 10;
  // The same for one that looks unfinished. By default, twelve times as long.
  std::optional<double> patience_seconds;
};

// Makes a job of each clip or card whose copy has finished, and another if it changes later. What
// has been taken is kept in the store, so nothing is ever written to a watched folder.
class Watcher {
 public:
  // `ignored` are the node's own folders.
  Watcher(const WatchSettings& settings, Strings ignored, const Intake& intake, Store& store,
          JobQueue& queue);

  const Strings& folders() const { return folders_; }
  // Thread-safe.
  std::vector<Holdup> holdups() const;

  // Scans once, and returns the seconds until it should again.
  double step();

 private:
  struct Tracked {
    std::size_t digest = 0;  // of its files, as last seen
    Stopwatch unchanged;
    bool dealt_with = false;
    bool seen = false;
  };

  // Queues a job if the clip or card is new or changed, and its copy has finished. Returns the
  // reason to try again later, if there is one.
  std::optional<std::string> submit_if_settled(const WatchedInput& watched,
                                               double seconds_unchanged);
  bool could_use_more_sound(const StoredSnapshot& taken);
  bool came_with_its_folder(const WatchedInput& watched, const Strings& stamps);
  void submit(const WatchedInput& watched, const Strings& rolls, const IngestSnapshot& snapshot);
  void forget_the_absent(const std::vector<Holdup>& problems);

  Strings folders_;
  Strings ignored_;
  Patience patience_;
  const Intake& intake_;
  Store& store_;
  JobQueue& queue_;
  SoundWatch sound_;
  std::map<std::string, Tracked> tracked_;
  std::map<std::string, std::string> problems_logged_;
  Stopwatch since_step_;
  double step_seconds_ = 0;
  bool is_settling_ = false;
  bool waits_for_room_ = false;
  mutable std::mutex mutex_;
  std::vector<Holdup> holdups_;
};

}  // namespace rushes::service
