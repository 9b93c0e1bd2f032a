#pragma once

#include "host/backend/backend.h"
#include "host/frame/stage_seconds.h"
#include "host/plan/clip_plan.h"

namespace rushes {

struct Measurement {
  int frames = 0;
  double frames_per_second = 0;
  // They add up to 1. `other` is reading, muxing, and on a GPU the host's side of each copy.
  StageSeconds shares;
  double other_share = 0;
  // From the start of a frame's reading to the end of its writing, with every stage kept full.
  double median_latency_seconds = 0;
  double p99_latency_seconds = 0;
  double worst_latency_seconds = 0;
  // The picture's, for each output.
  std::vector<double> bytes_per_frame;
};

// Runs a clip's pictures through the real pipeline, to all its outputs, for about `seconds`,
// looping the clip. Nothing reaches a disk. The frames that fill the pipeline and its pools are not
// counted.
Measurement measure(const ClipPlan& plan, const Backend& backend, double seconds);

// The same from the middle of the clip, where a take is most like itself, and without the shares.
// Unless `long_gop_frames` is 0, a long-GOP encoder on few cores is tried on only so many.
Measurement measure_briefly(const ClipPlan& plan, const Backend& backend, double seconds,
                            int long_gop_frames);

}  // namespace rushes
