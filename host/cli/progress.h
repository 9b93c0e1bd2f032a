#pragma once

#include "host/base/stopwatch.h"
#include "host/dailies/batch.h"

namespace rushes::cli {

// Tells how a batch is going: with a bar on a terminal, and in plain lines anywhere else.
class Progress final : public BatchListener {
 public:
  void clip_started(const ClipReport& report, std::size_t number, std::size_t total) override;
  void frames_written(std::int64_t frames) override;
  void clip_ended(const ClipReport& report) override;

 private:
  void introduce(const ClipReport& report);
  void show_new_warnings(const ClipReport& report);

  std::string label_;
  std::int64_t expected_frames_ = 0;
  double rate_ = 1;
  int columns_ = 0;
  Stopwatch stopwatch_;
  double next_update_seconds_ = 0;
  std::size_t warnings_shown_ = 0;
};

}  // namespace rushes::cli
