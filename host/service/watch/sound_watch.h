#pragma once

#include "host/base/stopwatch.h"
#include "host/service/intake.h"
#include "host/service/queue/store.h"
#include "host/service/watch/scan.h"

namespace rushes::service {

// The sound roll often reaches the node after the cards that it belongs to.
class SoundWatch {
 public:
  SoundWatch(const Intake& intake, double settle_seconds)
      : intake_(intake), settle_seconds_(settle_seconds) {}

  // Scans the sound folders. Returns whether a new roll has finished arriving.
  bool step(const Strings& ignored);

  // Whether the job began before the last roll arrived, and its dailies could gain from it.
  bool has_more_for(const Job& job, Store& store) const;

 private:
  const Intake& intake_;
  double settle_seconds_;
  std::vector<SeenFile> files_;
  Stopwatch unchanged_;
  // When the newest file that has settled was written, and when that was noticed.
  Milliseconds newest_ = 0;
  Milliseconds noticed_ = 0;
};

}  // namespace rushes::service
