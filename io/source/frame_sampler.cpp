#include "io/source/frame_sampler.h"

#include <atomic>
#include <cmath>
#include <mutex>
#include <set>

#include "host/base/parallel.h"
#include "io/demux/file_demuxer.h"
#include "io/source/seeker.h"
#include "io/source/stream_decoder.h"
#include "io/source/video_reader.h"

namespace rushes {
namespace {

// A key frame's packet, and for fields the next one too.
using KeyPackets = std::vector<libav::Unique<AVPacket>>;

const ClipInfo& first_file_of(const ClipInfo& clip) {
  return clip.parts.empty() ? clip : clip.parts.front();
}

bool has_index(const ClipInfo& clip) { return clip.container == "mov" || clip.container == "mxf"; }

// Completing an MXF's stream information would decode frames, which a key frame does not need.
std::unique_ptr<Demuxer> open_for_key_frames(const ClipInfo& clip) {
  if (!has_index(clip)) return open_pictures_to_sample(clip);
  auto demuxer = std::make_unique<FileDemuxer>(clip);
  demuxer->keep_only(clip.video_stream);
  return demuxer;
}

double stored_frame_at(const ClipInfo& clip, double share) {
  return static_cast<double>(clip.timing.played.first) +
         share * static_cast<double>(clip.timing.frames);
}

std::vector<KeyPackets> later_key_frames(Demuxer& demuxer, const ClipInfo& clip, int count) {
  const libav::Unique<AVPacket> first = read_key_packet(demuxer);
  std::set<std::int64_t> seen{first ? first->dts : 0};
  std::vector<KeyPackets> found;
  for (int i = 1; i <= count; ++i) {
    if (!seek_near(demuxer, clip, stored_frame_at(clip, i / (count + 0.5)))) break;
    libav::Unique<AVPacket> key = read_key_packet(demuxer);
    if (!key || !seen.insert(key->dts).second) continue;
    found.emplace_back().push_back(std::move(key));
    auto second_field = libav::own(av_packet_alloc());
    if (clip.layout.interlaced() && demuxer.read(*second_field))
      found.back().push_back(std::move(second_field));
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

using Glance = std::function<bool(const DecodedPicture&)>;

// A short clip may have just the one key frame.
void glance_through(const ClipInfo& clip, int count, const Glance& visit) {
  VideoReader reader(clip, {.pool = BufferPool(), .hurry = true});
  for (int shown = 0; shown < count;) {
    const std::optional<SourceFrame> frame = reader.next();
    if (!frame) return;
    if (frame->in_source == 0 || frame->in_source * count < (shown + 1) * (clip.timing.frames - 1))
      continue;
    ++shown;
    if (!frame->damaged && !visit(std::get<DecodedPicture>(frame->data))) return;
  }
}

void glance(const ClipInfo& whole, int count, const Glance& visit) {
  constexpr double kMaxPixelsToDecode = 60e6;
  constexpr int kAtOnce = 2;
  const ClipInfo& clip = first_file_of(whole);
  if (clip.feed || clip.timing.frames < 2) return;
  const std::unique_ptr<Demuxer> demuxer = open_for_key_frames(clip);
  std::vector<KeyPackets> frames = later_key_frames(*demuxer, clip, count);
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
    VideoDecoder decoder(demuxer->stream(clip.video_stream), 1, pool);
    decoder.hurry();
    auto packet = frames[i].begin();
    VideoDecoder::Frame decoded = decoder.decode_next(
        [&] { return packet != frames[i].end() ? (packet++)->get() : nullptr; });
    if (!decoded.frame || decoded.damaged) return;
    const DecodedPicture data = decoder.take_picture(std::move(decoded.frame));
    const std::lock_guard lock(showing);
    if (wanted) wanted = visit(data);
  });
}

// A transport stream has no index, so a seek there finds the key frame after. Returns null if it
// finds none, and the demuxer is then at no certain place.
libav::Unique<AVPacket> key_packet_before(Demuxer& demuxer, const ClipInfo& clip, double frame) {
  const Conformer grid = make_conformer(clip, demuxer);
  for (FrameNumber back = 0; static_cast<double>(back) < frame; back = 2 * back + 8) {
    if (!seek_near(demuxer, clip, frame - static_cast<double>(back))) break;
    libav::Unique<AVPacket> key = read_key_packet(demuxer);
    if (key && grid.position_of(known_timestamp(key->pts)) < frame + 0.5) return key;
  }
  return nullptr;
}

// Decodes the key frame before `frame`. Unless that is within `slack`, it goes on if that is cheap.
std::optional<Picture> decode_near(const ClipInfo& clip, double frame, double slack) {
  constexpr double kMaxPixelsToDecode = 10e6;
  std::unique_ptr<Demuxer> demuxer = open_for_key_frames(clip);
  libav::Unique<AVPacket> key = key_packet_before(*demuxer, clip, frame);
  if (!key && frame > 0) demuxer = open_for_key_frames(clip);
  if (!key) key = read_key_packet(*demuxer);
  if (!key) return std::nullopt;
  const Conformer grid = make_conformer(clip, *demuxer);
  double frames_left = kMaxPixelsToDecode / clip.layout.width / clip.layout.height;
  const auto stops_at = [&](std::int64_t timestamp, double within) {
    const double way = frame - grid.position_of(known_timestamp(timestamp));
    return way < 0.5 + within || way > frames_left - 1;
  };
  // A decoder holds a key frame back while it decodes several more, unless its stream ends there.
  const bool is_enough = !clip.layout.interlaced() && !clip.timing.lacks_presentation_times &&
                         key->pts != AV_NOPTS_VALUE && stops_at(key->pts, slack);
  StreamDecoder decoder(clip, demuxer->stream(clip.video_stream),
                        {.threads = VideoDecoder::kOneFrameQuickly, .pool = BufferPool()}, false,
                        [&] {
                          if (key || is_enough) return std::move(key);
                          auto packet = libav::own(av_packet_alloc());
                          return demuxer->read(*packet) ? std::move(packet) : nullptr;
                        });
  std::optional<Picture> picture;
  for (;; --frames_left) {
    const std::optional<StreamDecoder::Frame> decoded = decoder.next();
    if (!decoded || decoded->damaged) break;
    picture = decoded->data.picture;
    if (stops_at(decoded->timestamp, 0)) break;
  }
  return picture;
}

}  // namespace

void glance_at_frames(const ClipInfo& clip, int count,
                      const std::function<bool(const Picture&)>& visit) {
  glance(clip, count, [&](const DecodedPicture& frame) { return visit(frame.picture); });
}

bool shows_transparency(const ClipInfo& clip) {
  constexpr int kFurtherFrames = 7;
  bool found = clip.starts_transparent;
  if (found || !clip.has_alpha) return found;
  glance(clip, kFurtherFrames, [&](const DecodedPicture& frame) {
    found = frame.matte.owner != nullptr;
    return !found;
  });
  return found;
}

std::optional<Picture> sample_middle_frame(const ClipInfo& clip, FrameRange range) {
  const ClipInfo& file = first_file_of(clip);
  const auto start = static_cast<double>(file.timing.played.first);
  const FrameNumber length = std::min(range.end, file.timing.frames) - range.first;
  const FrameNumber middle = range.first + length / 2;
  // The key frame will do if it is nearly in the middle.
  const std::optional<Picture> picture =
      length > 0 ? decode_near(file, start + static_cast<double>(middle),
                               std::floor(static_cast<double>(length) / 16))
                 : std::nullopt;
  return picture ? picture : decode_near(file, start, 0);
}

}  // namespace rushes
