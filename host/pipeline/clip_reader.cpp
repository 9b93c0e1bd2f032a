#include "host/pipeline/clip_reader.h"

#include <utility>

namespace rushes {

ClipReader::ClipReader(const ClipInfo& clip, VideoReader::Options options, bool fill_gaps)
    : clip_(clip), options_(std::move(options)), fill_gaps_(fill_gaps) {
  reader_.emplace(part(), options_);
}

// Each part keeps the length that its index promises, so that the next keeps its timecode.
void ClipReader::end_part() {
  const ReadSummary own = reader_->summary();
  reader_.reset();
  if (own.first_trouble && !summary_.first_trouble)
    summary_.first_trouble = part_start_ + *own.first_trouble;
  summary_.dropped_frames += own.dropped_frames;
  summary_.clock_jumps += own.clock_jumps;
  summary_.frames = part_start_ + own.frames;
  summary_.ends_in_loss = own.ends_in_loss;
  summary_.cut_off = own.cut_off;
  if (part_ + 1 >= clip_.parts.size()) return;
  lost_the_end_of_a_part_ = own.cut_off || own.ends_in_loss;
  part_start_ += std::max(part().timing.frames, own.frames);
  ++part_;
  reader_.emplace(part(), options_);
}

std::optional<SourceFrame> ClipReader::read() {
  for (; reader_; end_part()) {
    if (std::optional<SourceFrame> frame = reader_->next()) {
      frame->index += part_start_;
      if (std::exchange(lost_the_end_of_a_part_, false)) frame->after_loss = true;
      return frame;
    }
  }
  return std::nullopt;
}

std::optional<SourceFrame> ClipReader::next() {
  if (!fill_gaps_) return read();
  if (!ahead_) ahead_ = read();
  if (!held_) held_ = ahead_;
  if (!held_) return std::nullopt;
  if (next_index_ < (ahead_ ? ahead_->index : summary_.frames)) {
    SourceFrame again = *held_;
    again.index = next_index_++;
    again.damaged = ahead_ ? ahead_->after_loss : summary_.ends_in_loss;
    repeated_ += again.damaged ? 0 : 1;
    return again;
  }
  ++next_index_;
  return held_ = std::exchange(ahead_, std::nullopt);
}

}  // namespace rushes
