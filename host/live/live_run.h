#pragma once

#include "host/dailies/clip_planner.h"
#include "host/live/recorder.h"
#include "io/demux/feed.h"

namespace rushes {

// Hears how a live run is going.
class LiveListener {
 public:
  virtual ~LiveListener() = default;

  virtual void waiting(const std::string& address, bool again) = 0;
  // The report now describes the clip or connection. Its first few warnings were there before.
  virtual void planned(double latency_seconds, std::size_t warnings_told) = 0;
  // The figures are those of one connection.
  virtual void progressed(const LiveFigures& figures) = 0;
  virtual void connection_ended(const LiveFigures& figures) = 0;
};

// One call with a feed for its input, or standard output for its output.
class LiveRun {
 public:
  // The references must outlive it. Throws a UsageError for options that do not suit such a call.
  LiveRun(const Settings& settings, bool to_stream, ClipReport& report, LiveListener& listener);

  // These are the options before any rule.
  const ConvertOptions& options() const { return usual_; }
  const LiveFigures& figures() const { return figures_; }

  // Throws an Error if the output's place will not do, which spares the wait for a sender.
  void check_place() const;

  // Sends the report's source to standard output as fast as it is read, and loses nothing.
  void stream_file(const Backend& backend);

  // Records until the feed ends for good, or `should_end` says so. Each connection gets a file of
  // its own, since the sender may come back with another format.
  void record(const FeedAddress& address, const Backend& backend,
              const std::function<bool()>& should_end);

 private:
  std::string path_for(const ConvertOptions& options) const;
  ClipPlan plan_source(const ClipInfo& clip, const Backend& backend);
  void record_connection(const ClipInfo& clip, const Backend& backend);

  bool to_stream_;
  Setups setups_;
  const ConvertOptions& usual_;
  ClipReport& report_;
  LiveListener& listener_;
  LiveFigures figures_;
};

}  // namespace rushes
