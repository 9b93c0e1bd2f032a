#pragma once

#include <deque>
#include <functional>

#include "host/dailies/destinations.h"
#include "host/dailies/output_guard.h"
#include "host/pipeline/output_writer.h"
#include "host/plan/clip_plan.h"

namespace rushes {

// The files of one output of a clip, from the decision on their names to their publishing.
class ClipOutput {
 public:
  // Throws an Error if a name may not be used.
  ClipOutput(const OutputPlan& plan, const Destination& place, OutputGuard::Wanted wanted,
             const OutputGuard& guard);

  // The picture's first.
  const std::vector<std::string>& paths() const { return paths_; }
  // Set if all of it is there and up to date.
  const Record* existing() const;
  // What has changed since the daily that this replaces was made.
  std::vector<std::string> changes() const;
  // Whether it replaces Avid media under other ids, so that cuts go offline.
  bool is_new_to_avid() const;

  // Starts its files, and throws away those of an earlier call.
  OutputWriter& open();
  // Its record, for the caller to complete before publish().
  Record& record() { return record_; }
  // `before` sees each finished file or folder just before it gets its name.
  void publish(const std::function<void(const std::string& path, const File& pending)>& before);

 private:
  void check_nothing_is_lost() const;
  void remove_spare_tracks() const;

  OutputFormat format_;
  Implementation encoder_;
  bool is_sequence_;
  Destination place_;
  Record record_;
  std::vector<std::string> paths_;
  std::vector<OutputGuard::Decision> decisions_;
  std::deque<PendingOutput> pending_;
  std::optional<OutputWriter> writer_;
};

// For Record::whole. It reads every byte.
std::string whole_hash_of(const ClipReport& report);

// Returns one for each of the plan's outputs. Throws an Error if a name may not be used.
std::deque<ClipOutput> claim_outputs(const ClipPlan& plan, const ClipReport& report,
                                     std::span<const Destination> places, const OutputGuard& guard);

}  // namespace rushes
