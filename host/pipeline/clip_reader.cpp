#include "host/pipeline/clip_reader.h"

#include <algorithm>
#include <utility>

#include "host/codec/native_codec.h"
#include "host/pipeline/damage.h"

namespace rushes {

ClipReader::ClipReader(const ClipInfo& clip, FrameRange range, VideoReader::Options options,
                       bool fill_gaps)
    : clip_(clip),
      range_(range),
      options_(std::move(options)),
      fill_gaps_(fill_gaps),
      next_frame_(range.first) {
  for (; part_ + 1 < clip.parts.size() && range.first > 0 &&
         part_start_ + part().timing.frames <= range.first;
       ++part_)
    part_start_ += part().timing.frames;
  reader_.emplace(part(), options_);
  if (range.first > part_start_) reader_->seek(range.first - part_start_);
}

void ClipReader::add_part_to_summary() {
  const ReadSummary own = reader_->summary();
  if (own.first_trouble && !summary_.first_trouble)
    summary_.first_trouble = part_start_ + *own.first_trouble;
  summary_.dropped_frames += own.dropped_frames;
  summary_.clock_jumps += own.clock_jumps;
  summary_.frames = part_start_ + own.frames;
  summary_.ends_in_loss = own.ends_in_loss;
  summary_.cut_off = own.cut_off;
}

// Each part keeps the length that its index promises, so that the next keeps its timecode.
void ClipReader::start_next_part() {
  add_part_to_summary();
  reader_.reset();
  if (part_ + 1 >= clip_.parts.size()) return;
  lost_the_end_of_a_part_ = summary_.cut_off || summary_.ends_in_loss;
  part_start_ = std::max(part_start_ + part().timing.frames, summary_.frames);
  ++part_;
  reader_.emplace(part(), options_);
}

std::optional<SourceFrame> ClipReader::read() {
  for (; reader_ && !passed_the_range_; start_next_part()) {
    std::optional<SourceFrame> frame = reader_->next();
    if (!frame) continue;
    // A frame from before the range is the one that is still on the screen at its start.
    frame->in_source = std::max(frame->in_source + part_start_, range_.first);
    if (std::exchange(lost_the_end_of_a_part_, false)) frame->after_loss = true;
    if (frame->in_source < range_.end) return frame;
    passed_the_range_ = true;
    add_part_to_summary();
    summary_.end_at(range_.end, frame->after_loss);
    break;
  }
  return std::nullopt;
}

// Only a frame whose sizes do not add up is decoded here.
bool ClipReader::is_undecodable(const SourceFrame& frame) {
  const auto* packet = std::get_if<Packet>(&frame.data);
  if (packet == nullptr) return false;
  if (!decoder_) decoder_ = find_native_decoder(clip_.codec)->open({clip_.layout, clip_.fourcc});
  const std::optional<FrameDecoder::Header> header = decoder_->start(*packet, 1);
  if (!is_worth_decoding(header, clip_.layout)) return true;
  if (header->is_intact) return false;
  decoder_->decode_picture();
  return decoder_->damage().is_total();
}

std::optional<SourceFrame> ClipReader::read_without_gaps() {
  bool has_lost_one = false;
  while (!ahead_ && (ahead_ = read()) && is_undecodable(*ahead_)) {
    has_lost_one = true;
    ahead_.reset();
  }
  if (has_lost_one) (ahead_ ? ahead_->after_loss : summary_.ends_in_loss) = true;
  if (!held_) held_ = ahead_;
  if (!held_) return std::nullopt;
  const FrameNumber resumes_at = ahead_ ? ahead_->in_source : std::min(summary_.frames, range_.end);
  if (!has_time_()) next_frame_ = resumes_at;
  if (next_frame_ < resumes_at) {
    SourceFrame again = *held_;
    again.in_source = next_frame_++;
    again.damaged = ahead_ ? ahead_->after_loss : summary_.ends_in_loss;
    again.after_loss = false;
    again.is_stand_in = true;
    repeated_ += again.damaged ? 0 : 1;
    return again;
  }
  ++next_frame_;
  return held_ = std::exchange(ahead_, std::nullopt);
}

std::optional<SourceFrame> ClipReader::next() {
  std::optional<SourceFrame> frame = fill_gaps_ ? read_without_gaps() : read();
  if (frame) frame->in_output = frame->in_source - range_.first;
  return frame;
}

ReadSummary ClipReader::summary() const {
  ReadSummary summary = summary_;
  summary.frames = std::min(summary.frames, range_.end);
  summary.count_from(range_.first);
  return summary;
}

}  // namespace rushes
