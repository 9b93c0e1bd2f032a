#pragma once

#include <functional>

#include "host/codec/frame_codec.h"
#include "io/source/video_reader.h"

namespace rushes {

// Reads a range of a recording's pictures, from file to file. They are exactly those that reading
// the whole would give there.
class ClipReader {
 public:
  // With `fill_gaps`, a missing frame is the one before, given again, for outputs in which no two
  // frames are alike. `clip` must outlive the reader.
  ClipReader(const ClipInfo& clip, FrameRange range, VideoReader::Options options, bool fill_gaps);

  // For a feed: a gap is left open if this returns false.
  void fill_gaps_only_if(std::function<bool()> has_time) { has_time_ = std::move(has_time); }

  // Returns nullopt at the end of the range.
  std::optional<SourceFrame> next();

  // These are complete once next() has returned nullopt. They count from the start of the range.
  ReadSummary summary() const;
  bool reached_clip_end() const { return !reader_; }
  // Counts the frames that were given again only because the rate varies.
  std::int64_t repeated() const { return repeated_; }

 private:
  const ClipInfo& part() const { return clip_.parts.empty() ? clip_ : clip_.parts[part_]; }
  std::optional<SourceFrame> read();
  std::optional<SourceFrame> read_without_gaps();
  bool is_undecodable(const SourceFrame& frame);
  void add_part_to_summary();
  void start_next_part();

  const ClipInfo& clip_;
  FrameRange range_;
  VideoReader::Options options_;
  bool fill_gaps_;
  std::function<bool()> has_time_ = [] { return true; };
  std::unique_ptr<FrameDecoder> decoder_;

  std::size_t part_ = 0;
  FrameNumber part_start_ = 0;
  std::optional<VideoReader> reader_;
  bool lost_the_end_of_a_part_ = false;
  bool passed_the_range_ = false;
  ReadSummary summary_;

  std::optional<SourceFrame> held_;
  std::optional<SourceFrame> ahead_;
  FrameNumber next_frame_;
  std::int64_t repeated_ = 0;
};

}  // namespace rushes
