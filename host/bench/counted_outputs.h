#pragma once

#include <deque>

#include "host/pipeline/output_writer.h"
#include "host/plan/clip_plan.h"

namespace rushes {

bool has_long_gop_output(const ClipPlan& plan);

// Encodes a clip's outputs, counts their bytes, and keeps none.
class CountedOutputs {
 public:
  // Unless `deferred_frames` is 0, a long-GOP encoder gets only so many, and not until finish().
  // `plan` must outlive this.
  CountedOutputs(const ClipPlan& plan, int deferred_frames);

  // How many frames write() takes in before its cost shows.
  int frames_held_back() const;
  void write(std::span<const OutputFrame> outputs);
  // Returns the processor time that was deferred, for each frame that was written.
  double finish();
  // The picture's, for each output.
  std::vector<double> bytes_per_frame() const;

 private:
  class Counter;

  const ClipPlan& plan_;
  int deferred_frames_;
  std::deque<OutputWriter> writers_;
  std::vector<const Counter*> counters_;
  std::vector<std::pair<std::size_t, OutputFrame>> deferred_;
  int frames_ = 0;
  // A converted rate drops some frames.
  int kept_ = 0;
};

}  // namespace rushes
