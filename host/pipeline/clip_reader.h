#pragma once

#include "io/source/video_reader.h"

namespace rushes {

// Reads the pictures of a whole recording, from file to file.
class ClipReader {
 public:
  // With `fill_gaps`, a missing frame is the one before, given again, for outputs in which no two
  // frames are alike. `clip` must outlive the reader.
  ClipReader(const ClipInfo& clip, VideoReader::Options options, bool fill_gaps);

  std::optional<SourceFrame> next();

  // These hold once next() has returned nothing.
  const ReadSummary& summary() const { return summary_; }
  // Frames given again only because the rate varies.
  std::int64_t repeated() const { return repeated_; }

 private:
  const ClipInfo& part() const { return clip_.parts.empty() ? clip_ : clip_.parts[part_]; }
  std::optional<SourceFrame> read();
  void end_part();

  const ClipInfo& clip_;
  VideoReader::Options options_;
  bool fill_gaps_;

  std::size_t part_ = 0;
  std::int64_t part_start_ = 0;
  std::optional<VideoReader> reader_;
  bool lost_the_end_of_a_part_ = false;
  ReadSummary summary_;

  std::optional<SourceFrame> held_;
  std::optional<SourceFrame> ahead_;
  std::int64_t next_index_ = 0;
  std::int64_t repeated_ = 0;
};

}  // namespace rushes
