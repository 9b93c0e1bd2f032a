#include "io/source/frame_sampler.h"

#include <atomic>
#include <mutex>
#include <set>

#include "host/base/parallel.h"
#include "io/demux/file_demuxer.h"
#include "io/libav/pixel_format.h"
#include "io/libav/video_decoder.h"

namespace rushes {
namespace {

constexpr int kMaxPackets = 60;

VideoDecoder::Frame next_frame(FileDemuxer& input, const AVStream& stream, const BufferPool& pool) {
  VideoDecoder decoder(stream, VideoDecoder::kOneFrameQuickly, pool);
  const auto packet = libav::own(av_packet_alloc());
  bool more = true;
  for (int packets = 1; more; ++packets) {
    more = packets <= kMaxPackets && input.read(*packet);
    decoder.send(more ? packet.get() : nullptr);
    if (VideoDecoder::Frame decoded = decoder.receive(); decoded.frame) return decoded;
  }
  return {};
}

std::int64_t timestamp_at(double share, const Timing& timing, const AVStream& stream) {
  const double seconds =
      timing.start_seconds + share * static_cast<double>(timing.frames) / timing.rate.value();
  return static_cast<std::int64_t>(seconds / av_q2d(stream.time_base));
}

// A key frame's packet, and for fields the next one too.
using KeyPackets = std::vector<libav::Unique<AVPacket>>;

KeyPackets next_key_frame(FileDemuxer& input, bool interlaced) {
  constexpr int kLongestGroup = 300;
  KeyPackets packets;
  for (int read = 0; read < kLongestGroup && std::ssize(packets) < (interlaced ? 2 : 1); ++read) {
    auto packet = libav::own(av_packet_alloc());
    if (!input.read(*packet)) break;
    if (!packets.empty() || (packet->flags & AV_PKT_FLAG_KEY) != 0)
      packets.push_back(std::move(packet));
  }
  return packets;
}

std::vector<KeyPackets> later_key_frames(FileDemuxer& input, const ClipInfo& clip, int count) {
  const KeyPackets first = next_key_frame(input, false);
  std::set<std::int64_t> seen{first.empty() ? 0 : first.front()->dts};
  std::vector<KeyPackets> found;
  for (int i = 1; i <= count; ++i) {
    const std::int64_t place =
        timestamp_at(i / (count + 0.5), clip.timing, input.stream(clip.video_stream));
    if (av_seek_frame(&input.format(), clip.video_stream, place, AVSEEK_FLAG_BACKWARD) < 0) break;
    KeyPackets packets = next_key_frame(input, clip.layout.interlaced());
    if (!packets.empty() && seen.insert(packets.front()->dts).second)
      found.push_back(std::move(packets));
  }
  return found;
}

// H.264 and HEVC decode at about 8 MB a second on a core, so heavy frames are thinned out to what
// two cores do in a second. The choice goes by size and not by the clock, so that it is the same
// on every machine.
void keep_affordable(std::vector<KeyPackets>& frames, const ClipInfo& clip) {
  constexpr double kMaxBytes = 10e6;
  constexpr double kBytesForEachPixel = 0.08;
  if (clip.codec != "h264" && clip.codec != "hevc") return;
  double bytes = 0;
  for (const KeyPackets& packets : frames)
    bytes += packets.front()->size + kBytesForEachPixel * clip.layout.width * clip.layout.height;
  if (bytes <= kMaxBytes) return;
  const auto pairs =
      static_cast<std::size_t>(static_cast<double>(frames.size()) * kMaxBytes / bytes / 2);
  const std::size_t count = std::min(2 * std::max<std::size_t>(pairs, 1), frames.size());
  for (std::size_t i = 0; i < count; ++i)
    std::swap(frames[i], frames[(2 * i + 1) * frames.size() / (2 * count)]);
  frames.resize(count);
}

using Glance = std::function<bool(libav::Unique<AVFrame>, BufferPool&)>;

// A short clip may have just the one key frame.
void glance_through(const ClipInfo& clip, int count, const Glance& visit) {
  FileDemuxer input(clip.path);
  if (!can_seek(clip)) input.complete_stream_info();
  input.keep_only(clip.video_stream);
  BufferPool pool;
  VideoDecoder decoder(input.stream(clip.video_stream), 1, pool);
  decoder.hurry();
  const auto packet = libav::own(av_packet_alloc());
  std::int64_t index = 0;
  int shown = 0;
  for (bool more = true; more && shown < count;) {
    more = input.read(*packet);
    decoder.send(more ? packet.get() : nullptr);
    for (auto decoded = decoder.receive(); decoded.frame; decoded = decoder.receive(), ++index) {
      if (index == 0 || index * count < (shown + 1) * (clip.timing.frames - 1)) continue;
      ++shown;
      if (!decoded.damaged && !visit(std::move(decoded.frame), pool)) return;
    }
  }
}

void glance(const ClipInfo& whole, int count, const Glance& visit) {
  constexpr double kMaxPixelsToDecode = 60e6;
  constexpr int kAtOnce = 2;
  const ClipInfo& clip = whole.parts.empty() ? whole : whole.parts.front();
  if (clip.feed || clip.timing.frames < 2) return;
  FileDemuxer input(clip.path);
  if (!can_seek(clip)) input.complete_stream_info();
  input.keep_only(clip.video_stream);
  std::vector<KeyPackets> frames = later_key_frames(input, clip, count);
  const double pixels =
      static_cast<double>(clip.timing.frames) * clip.layout.width * clip.layout.height;
  if (2 * std::ssize(frames) < count && pixels <= kMaxPixelsToDecode)
    return glance_through(clip, count, visit);

  keep_affordable(frames, clip);
  BufferPool pool;
  std::mutex showing;
  std::atomic<bool> wanted = true;
  for_each_index(frames.size(), kAtOnce, [&](std::size_t i) {
    if (!wanted) return;
    VideoDecoder decoder(input.stream(clip.video_stream), 1, pool);
    decoder.hurry();
    VideoDecoder::Frame decoded;
    for (std::size_t k = 0; k <= frames[i].size() && !decoded.frame; ++k) {
      decoder.send(k < frames[i].size() ? frames[i][k].get() : nullptr);
      decoded = decoder.receive();
    }
    const std::lock_guard lock(showing);
    if (wanted && decoded.frame && !decoded.damaged) wanted = visit(std::move(decoded.frame), pool);
  });
}

}  // namespace

void glance_at_frames(const ClipInfo& clip, int count,
                      const std::function<bool(const Picture&)>& visit) {
  glance(clip, count, [&](libav::Unique<AVFrame> frame, BufferPool& pool) {
    return visit(picture_of(std::move(frame), pool));
  });
}

bool shows_transparency(const ClipInfo& clip) {
  constexpr int kFurtherFrames = 7;
  bool found = clip.starts_transparent;
  if (found || !clip.has_alpha) return found;
  glance(clip, kFurtherFrames, [&](const libav::Unique<AVFrame>& frame, BufferPool& pool) {
    found = matte_of(*frame, pool).owner != nullptr;
    return !found;
  });
  return found;
}

bool can_seek(const ClipInfo& clip) { return clip.container == "mov" || clip.container == "mxf"; }

std::vector<Picture> sample_frames(const ClipInfo& clip, const std::vector<double>& shares) {
  const Timing& timing = clip.parts.empty() ? clip.timing : clip.parts.front().timing;
  FileDemuxer input(clip.path);
  if (!can_seek(clip)) input.complete_stream_info();
  input.keep_only(clip.video_stream);
  const AVStream& stream = input.stream(clip.video_stream);
  BufferPool pool;
  std::vector<Picture> pictures;
  for (const double share : shares) {
    if (share > 0 && av_seek_frame(&input.format(), clip.video_stream,
                                   timestamp_at(share, timing, stream), AVSEEK_FLAG_BACKWARD) < 0)
      break;
    VideoDecoder::Frame decoded = next_frame(input, stream, pool);
    if (decoded.frame && !decoded.damaged)
      pictures.push_back(picture_of(std::move(decoded.frame), pool));
  }
  return pictures;
}

}  // namespace rushes
