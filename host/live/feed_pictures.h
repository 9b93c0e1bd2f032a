#pragma once

#include <atomic>

#include "host/base/stopwatch.h"
#include "host/pipeline/clip_reader.h"
#include "host/plan/output_plan.h"

namespace rushes {

// Reads a feed's pictures, and leaves out those that there is no time to convert.
//
// A gap is filled by writing the frame before it again. If timecode is burnt in, that frame would
// be wrong there, so the picture is given once more, for a copy with no timecode.
class FeedPictures {
 public:
  // `plan` must outlive it.
  FeedPictures(const OutputPlan& plan, VideoReader::Options options);

  // Returns nullopt at the end.
  std::optional<SourceFrame> next();

  // It may be called from any thread.
  std::int64_t dropped() const;
  // Once next() has ended: the frames that the recording needs, with any last ones that were
  // dropped.
  FrameNumber length() const { return length_; }

 private:
  std::optional<SourceFrame> read_in_time();
  FrameNumber length_with_dropped_end() const;

  const OutputPlan& plan_;
  Feed& feed_;
  ClipReader reader_;
  Stopwatch since_converted_;
  std::atomic<std::int64_t> skipped_ = 0;
  std::int64_t dropped_before_ = 0;
  FrameNumber length_ = 0;
  bool has_ended_ = false;
  // These two are kept only if timecode is burnt in.
  std::optional<SourceFrame> last_;
  std::optional<SourceFrame> after_gap_;
};

}  // namespace rushes
