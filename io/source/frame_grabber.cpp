#include "io/source/frame_grabber.h"

#include <cmath>

#include "host/base/cores.h"
#include "host/base/stop.h"
#include "io/demux/file_demuxer.h"
#include "io/libav/pixel_format.h"
#include "io/libav/video_decoder.h"
#include "io/source/video_reader.h"

namespace rushes {
namespace {

struct Attempt {
  // Otherwise the seek failed, or landed too late to tell.
  bool conclusive = false;
  std::optional<Picture> picture;
};

// Seeks to `lead_seconds` before the frame, and decodes from the next key frame.
Attempt seek_to(const ClipInfo& clip, std::int64_t index, double lead_seconds) {
  FileDemuxer input(clip.path);
  input.complete_stream_info();
  input.keep_only(clip.video_stream);
  const AVStream& stream = input.stream(clip.video_stream);
  const double tick = av_q2d(stream.time_base);
  const double frame_seconds = 1 / clip.timing.rate.value();
  const double wanted = clip.timing.start_seconds + static_cast<double>(index) * frame_seconds;
  if (av_seek_frame(&input.format(), clip.video_stream,
                    std::llround((wanted - lead_seconds) / tick), AVSEEK_FLAG_BACKWARD) < 0)
    return {};

  BufferPool pool;
  VideoDecoder decoder(stream, usable_cores(), pool);
  const auto packet = libav::own(av_packet_alloc());
  bool started = false;
  bool saw_earlier = false;
  for (bool more = true;; throw_if_stopped()) {
    if (VideoDecoder::Frame decoded = decoder.receive(); decoded.frame) {
      const std::int64_t timestamp = decoded.frame->best_effort_timestamp;
      const double late = (static_cast<double>(timestamp) * tick - wanted) / frame_seconds;
      if (timestamp == AV_NOPTS_VALUE || (late > 0.5 && !saw_earlier)) return {};
      saw_earlier = true;
      if (late < -0.5) continue;
      if (decoded.damaged) return {.conclusive = true};
      return {true, picture_of(std::move(decoded.frame), pool)};
    }
    if (!more) return {.conclusive = saw_earlier};
    more = input.read(*packet);
    started = started || (more && (packet->flags & AV_PKT_FLAG_KEY) != 0);
    if (started) decoder.send(more ? packet.get() : nullptr);
  }
}

std::optional<Picture> read_from_start(const ClipInfo& clip, std::int64_t index) {
  VideoReader reader(clip, {.threads = usable_cores(), .pool = BufferPool()});
  while (std::optional<SourceFrame> frame = reader.next()) {
    throw_if_stopped();
    if (frame->index < index) continue;
    if (frame->damaged) break;
    return std::move(frame->picture);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Picture> grab_frame(const ClipInfo& clip, std::int64_t index) {
  // Transport streams seek to any frame, and open groups of pictures start before their key frame.
  for (const double lead_seconds : {0.0, 2.0, 12.0}) {
    if (static_cast<double>(index) <= lead_seconds * clip.timing.rate.value()) break;
    if (Attempt attempt = seek_to(clip, index, lead_seconds); attempt.conclusive)
      return std::move(attempt.picture);
  }
  return read_from_start(clip, index);
}

}  // namespace rushes
