#include "io/demux/sequence_demuxer.h"

#include <climits>

#include "host/base/stop.h"
#include "io/framing/still_header.h"
#include "io/libav/refusals.h"

namespace rushes {

SequenceDemuxer::SequenceDemuxer(std::shared_ptr<const SequenceFiles> files, Ratio rate)
    : files_(std::move(files)), first_(files_->begin()->second), next_(files_->begin()) {
  format_ = &first_.format();
  stream(0).time_base = {rate.den, rate.num};
}

bool SequenceDemuxer::read(AVPacket& packet) {
  av_packet_unref(&packet);
  if (next_ == files_->end()) return false;
  throw_if_stopped();
  const File file = File::open(next_->second);
  const std::int64_t size = file.size();
  if (size > INT_MAX - AV_INPUT_BUFFER_PADDING_SIZE) throw picture_too_large(0, 0);
  libav::check(av_new_packet(&packet, static_cast<int>(size)), "read a frame");
  av_shrink_packet(&packet, static_cast<int>(file.read_at(0, {packet.data, packet.data + size})));
  widen_display_window({packet.data, packet.data + packet.size});
  packet.pts = packet.dts = (next_++)->first;
  packet.flags = AV_PKT_FLAG_KEY;
  return true;
}

bool SequenceDemuxer::seek(int /*stream_index*/, std::int64_t timestamp, std::int64_t /*byte*/) {
  next_ = files_->upper_bound(timestamp);
  if (next_ != files_->begin()) --next_;
  return true;
}

}  // namespace rushes
