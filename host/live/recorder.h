#pragma once

#include <map>

#include "host/live/recording_files.h"
#include "host/pipeline/convert_frames.h"

namespace rushes {

// How a recording is going. The three kinds of fault do not overlap, and the frame before stands in
// for each one that is missing.
struct LiveFigures {
  std::int64_t frames = 0;
  // By rushes, because it fell behind.
  std::int64_t dropped = 0;
  // They never arrived, or did not decode.
  std::int64_t lost = 0;
  std::int64_t damaged = 0;
  bool sound_is_damaged = false;
  int clock_jumps = 0;
  // How far behind real time a pipe's sender has been made to fall.
  double held_back_seconds = 0;

  // From a frame's arrival until it was written, in milliseconds: the last frame's, and how many
  // frames had each.
  int latency = 0;
  std::map<int, std::int64_t> latencies;

  // Takes in those of the next connection.
  void add(const LiveFigures& more);
  int median_latency() const;
  int worst_latency() const { return latencies.empty() ? 0 : latencies.rbegin()->first; }
};

// Converts the run's feed into `files` until it ends, and finishes them, even after a failure.
// `on_frame` is called whenever `figures` have moved on.
void record_feed(const ClipRun& run, double latency_seconds, RecordingFiles& files,
                 LiveFigures& figures, const std::function<void()>& on_frame);

}  // namespace rushes
