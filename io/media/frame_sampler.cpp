#include "io/media/frame_sampler.h"

#include "io/media/input.h"
#include "io/media/pixel_format.h"
#include "io/media/video_decoder.h"

namespace rushes {
namespace {

constexpr int kMostPackets = 60;

VideoDecoder::Frame next_frame(Input& input, const AVStream& stream, const BufferPool& pool) {
  VideoDecoder decoder(stream, VideoDecoder::kOneFrameQuickly, pool);
  const auto packet = libav::own(av_packet_alloc());
  bool more = true;
  for (int packets = 1; more; ++packets) {
    more = packets <= kMostPackets && input.read(*packet);
    decoder.send(more ? packet.get() : nullptr);
    if (VideoDecoder::Frame decoded = decoder.receive(); decoded.frame) return decoded;
  }
  return {};
}

}  // namespace

bool can_seek(const ClipInfo& clip) { return clip.container == "mov" || clip.container == "mxf"; }

std::vector<Picture> sample_frames(const ClipInfo& clip, const std::vector<double>& shares) {
  const Timing& timing = clip.parts.empty() ? clip.timing : clip.parts.front().timing;
  Input input(clip.path);
  if (!can_seek(clip)) input.complete_stream_info();
  input.keep_only(clip.video_stream);
  const AVStream& stream = input.stream(clip.video_stream);
  BufferPool pool;
  std::vector<Picture> pictures;
  for (const double share : shares) {
    const double seconds =
        timing.start_seconds + share * static_cast<double>(timing.frames) / timing.rate.value();
    if (share > 0 && av_seek_frame(&input.format(), clip.video_stream,
                                   static_cast<std::int64_t>(seconds / av_q2d(stream.time_base)),
                                   AVSEEK_FLAG_BACKWARD) < 0)
      break;
    VideoDecoder::Frame decoded = next_frame(input, stream, pool);
    if (decoded.frame && !decoded.damaged)
      pictures.push_back(picture_of(std::move(decoded.frame), pool));
  }
  return pictures;
}

}  // namespace rushes
