#pragma once

#include "host/backend/backend.h"
#include "host/dailies/reports.h"
#include "host/dailies/settings/settings.h"

namespace rushes {

// Hears how a run is going. Calls come from several threads, one at a time, and short clips are
// converted side by side.
class BatchListener {
 public:
  virtual ~BatchListener() = default;

  // A file is being read for its headers or its checksum.
  virtual void busy_with(const std::string& path) = 0;
  // `frames` counts only the clips that have work to do.
  virtual void planned(const RunReport& run, std::int64_t frames) = 0;
  virtual void clip_started(const ClipReport& report) = 0;
  virtual void frames_written(const ClipReport& report, std::int64_t frames) = 0;
  // `had_work` says whether its frames were among those planned.
  virtual void clip_ended(const ClipReport& report, bool had_work) = 0;
};

// The clips in the inputs, with spanned recordings joined.
FoundSources find_clips(std::span<const std::string> inputs, const Settings& settings,
                        bool avoids_outputs = true);

// Converts each source, then writes the logs. A clip that fails does not stop the rest. A signal
// does, and the report then leaves out the clips that were not started. Before any work, it throws
// a UsageError or Stopped.
RunReport convert_all(FoundSources found, const Settings& settings, const Backend& backend,
                      BatchListener& listener);

// What each source is, and whether it could be converted. Throws a UsageError or Stopped.
RunReport probe_all(FoundSources found, const Settings& settings);

}  // namespace rushes
