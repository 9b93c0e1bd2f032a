#pragma once

#include "host/cli/status_line.h"
#include "host/dailies/reports.h"
#include "host/live/recorder.h"

namespace rushes::cli {

// Tells how a recording is going, and says at once when it falls behind.
class LiveProgress {
 public:
  LiveProgress(std::string source, Ratio rate, double latency_seconds);

  void show(const LiveFigures& figures);
  // Also gives the report its damage and warnings.
  void summarise(const LiveFigures& figures, ClipReport& report) const;

 private:
  std::string length(const LiveFigures& figures) const;

  std::string source_;
  Ratio rate_;
  double latency_seconds_;
  StatusLine status_;
  Stopwatch stopwatch_;
  double next_warning_seconds_ = 0;
  std::int64_t dropped_told_ = 0;
  bool held_back_told_ = false;
};

}  // namespace rushes::cli
