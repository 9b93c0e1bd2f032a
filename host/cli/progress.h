#pragma once

#include <map>

#include "host/cli/status_line.h"
#include "host/dailies/batch.h"

namespace rushes::cli {

// Tells how a batch is going: with a bar on a terminal, in plain lines anywhere else, and to a
// program in lines of JSON.
class Progress final : public BatchListener {
 public:
  // `descriptor` gets the JSON, unless it is negative. Throws a UsageError if it cannot.
  explicit Progress(int descriptor);

  void busy_with(const std::string& path) override;
  void planned(const RunReport& run, std::int64_t frames) override;
  void clip_started(const ClipReport& report) override;
  void frames_written(const ClipReport& report, std::int64_t frames) override;
  void clip_ended(const ClipReport& report, bool had_work) override;

  // What is left to say once the run is over.
  void summarise(const RunReport& run);

 private:
  struct Running {
    std::int64_t frames = 0;
    std::int64_t expected = 0;
  };

  double fps() const;
  double share() const;
  void send(const std::string& clip, const Running& running);
  void show(const ClipReport& report, const Running& running);

  int descriptor_;
  StatusLine status_;
  std::map<const ClipReport*, Running> running_;
  // A clip's messages stay together: while one's block is open, the clips that end wait to be told.
  const ClipReport* told_of_ = nullptr;
  std::size_t warnings_shown_ = 0;
  std::vector<const ClipReport*> waiting_;
  std::size_t clips_ = 0;
  std::size_t clips_ended_ = 0;
  std::size_t run_warnings_shown_ = 0;
  std::int64_t planned_frames_ = 0;
  std::int64_t frames_written_ = 0;
  double footage_seconds_ = 0;
  Stopwatch stopwatch_;
  double next_send_seconds_ = 0;
};

// What a planned clip is, and how it is read.
void introduce(const ClipReport& report);
void tell_warnings(const ClipReport& report, std::size_t first = 0);

// The rows of clip sheets too.
void tell_unused_rules(const RunReport& run);
// Each reason on a line, with its first few files; with -v, with all of them.
void tell_passed_over(const std::vector<PassedOver>& files);

}  // namespace rushes::cli
