#pragma once

#include "host/pipeline/clip_reader.h"
#include "host/plan/clip_plan.h"

namespace rushes {

// Reads a plan's range of its clip, and numbers the frames as the dailies do. Where the rate is
// converted, it drops or repeats them.
class RetimedReader {
 public:
  // `plan` must outlive it.
  RetimedReader(const ClipPlan& plan, VideoReader::Options options);

  // These are as ClipReader's.
  std::optional<SourceFrame> next();
  ReadSummary summary() const;
  bool reached_clip_end() const { return reader_.reached_clip_end(); }
  std::int64_t repeated() const { return reader_.repeated(); }

 private:
  std::optional<Retiming> conversion_;
  FrameRange range_;
  FrameNumber first_;
  ClipReader reader_;
  std::optional<SourceFrame> shown_;
  FrameNumber next_frame_ = first_;
};

}  // namespace rushes
