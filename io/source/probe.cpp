#include "io/source/probe.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/digest.h"
#include "host/base/text.h"
#include "io/camera/recognise.h"
#include "io/demux/feed.h"
#include "io/demux/file_demuxer.h"
#include "io/libav/compat.h"
#include "io/libav/pixel_format.h"
#include "io/libav/refusals.h"
#include "io/libav/video_decoder.h"
#include "io/output/still_headers.h"
#include "io/sound/sound_reader.h"
#include "io/source/picture_census.h"
#include "io/source/stream_decoder.h"
#include "io/source/stream_tags.h"
#include "io/source/timing.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxMetadataBytes = 65536;

// Of a QuickTime metadata track.
std::string first_sample(const Demuxer& input, const File* file, std::uint32_t fourcc) {
  for (int i = 0; file != nullptr && i < input.stream_count(); ++i) {
    const AVIndexEntry* sample = input.stream(i).codecpar->codec_tag == fourcc
                                     ? avformat_index_get_entry(&input.stream(i), 0)
                                     : nullptr;
    if (sample != nullptr && sample->pos >= 0)
      return file->read_text_at(sample->pos,
                                std::min<std::size_t>(sample->size, kMaxMetadataBytes));
  }
  return {};
}

struct Opening {
  libav::Unique<AVFrame> frame;
  std::vector<std::int64_t> timestamps;  // of the packets that it took
  libav::Unique<AVPacket> first_packet;
  // If set, `frame` only repeats the headers.
  std::string failure;
  bool troubled = false;
  AVRational bitstream_rate{};
};

// Returns whether the first of two packets is certainly shown first. Frames that are shown before a
// key frame come straight after it.
bool is_shown_first(const AVPacket& first, const AVPacket& second) {
  return first.flags == AV_PKT_FLAG_KEY && first.pts != AV_NOPTS_VALUE &&
         second.pts != AV_NOPTS_VALUE && second.pts > first.pts;
}

Opening decode_first_frame(Demuxer& input, int stream, ProbeNeed need) {
  Opening opening;
  const auto read = [&] {
    auto packet = libav::own(av_packet_alloc());
    if (!input.read(*packet)) return libav::Unique<AVPacket>();
    if (packet->pts != AV_NOPTS_VALUE && (packet->flags & AV_PKT_FLAG_DISCARD) == 0)
      opening.timestamps.push_back(packet->pts);
    if (!opening.first_packet && packet->size > 0)
      opening.first_packet = libav::own(av_packet_clone(packet.get()));
    return packet;
  };
  std::optional<VideoDecoder> decoder;
  const auto decode = [&](const VideoDecoder::PacketSource& packets) {
    decoder.emplace(input.stream(stream), VideoDecoder::kOneFrameQuickly, BufferPool(),
                    input.is_live());
    opening.frame = decoder->decode_next(packets).frame;
  };

  // A decoder that reorders holds its first frame back until it has decoded several more, unless it
  // is told that the stream has ended. An interlaced frame may need a second packet.
  std::vector<libav::Unique<AVPacket>> ahead;
  const AVCodecDescriptor* kind = avcodec_descriptor_get(input.stream(stream).codecpar->codec_id);
  const bool reorders = kind != nullptr && (kind->props & AV_CODEC_PROP_REORDER) != 0;
  while (reorders && !input.is_live() && ahead.size() < 2) ahead.push_back(read());
  if (!ahead.empty() && ahead[0] && ahead[1] && is_shown_first(*ahead[0], *ahead[1]))
    decode([first = ahead[0].get()]() mutable { return std::exchange(first, nullptr); });
  if (!opening.frame || decoder->troubled() ||
      libav::field_order_of(*opening.frame) != FieldOrder::Progressive) {
    libav::Unique<AVPacket> packet;
    std::size_t taken = 0;
    decode(
        [&] { return (packet = taken < ahead.size() ? std::move(ahead[taken++]) : read()).get(); });
  }
  opening.troubled = decoder->troubled() || !opening.frame;
  if (!opening.frame) {
    const std::string errors = libav::take_errors();
    const AVCodecParameters& codec = *input.stream(stream).codecpar;
    if (need == ProbeNeed::Picture || codec.width <= 0 || codec.height <= 0)
      throw undecodable_picture(decoder->context().codec->name, errors);
    opening.failure = undecodable_picture(decoder->context().codec->name, errors).what();
    opening.frame = libav::own(av_frame_alloc());
    opening.frame->width = codec.width;
    opening.frame->height = codec.height;
    opening.frame->format = decoder->context().pix_fmt != AV_PIX_FMT_NONE
                                ? decoder->context().pix_fmt
                                : AV_PIX_FMT_YUV420P;
  }
  opening.bitstream_rate = decoder->context().framerate;
  return opening;
}

// If the first frames are lost, the clip still starts where they did. A transport stream has no
// such start: it may be cut anywhere.
double start_seconds(const Opening& opening, const AVStream& stream, const std::string& container) {
  std::int64_t start = opening.frame->best_effort_timestamp;
  if (!opening.timestamps.empty() &&
      (container == "mov" || (opening.troubled && container != "mpegts"))) {
    start = std::ranges::min(opening.timestamps);
  }
  return start == AV_NOPTS_VALUE ? 0 : static_cast<double>(start) * av_q2d(stream.time_base);
}

// The bitstream knows best, but uncompressed video and DNxHR leave it to the container.
FieldOrder field_order(const AVFrame& frame, const AVCodecParameters& codec) {
  const FieldOrder coded = libav::field_order_of(frame);
  if (coded != FieldOrder::Progressive) return frame.height > 1 ? coded : FieldOrder::Progressive;
  if (codec.field_order == AV_FIELD_TT || codec.field_order == AV_FIELD_TB)
    return FieldOrder::TopFirst;
  if (codec.field_order == AV_FIELD_BB || codec.field_order == AV_FIELD_BT)
    return FieldOrder::BottomFirst;
  return coded;
}

Orientation orientation_of(const AVStream& stream, const AVFrame& frame) {
  const std::int32_t* matrix = libav::display_matrix_of(stream);
  const AVFrameSideData* side = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  if (matrix == nullptr && side != nullptr)
    matrix = reinterpret_cast<const std::int32_t*>(side->data);
  if (matrix == nullptr) return {};
  // A stored (x, y) is shown at (m0 x + m3 y, m1 x + m4 y).
  if (std::abs(std::int64_t{matrix[1]}) > std::abs(std::int64_t{matrix[0]}))
    return {true, matrix[3] < 0, matrix[1] < 0};
  return {false, matrix[0] < 0, matrix[4] < 0};
}

Ratio pixel_aspect(const AVStream& stream, const AVFrame& frame, Orientation orientation) {
  for (AVRational aspect : {stream.sample_aspect_ratio, frame.sample_aspect_ratio,
                            stream.codecpar->sample_aspect_ratio}) {
    if (aspect.num <= 0 || aspect.den <= 0) continue;
    if (orientation.transpose) aspect = av_inv_q(aspect);
    return {aspect.num, aspect.den};
  }
  return {};
}

ColourTags colour_tags(const AVFrame& frame, const AVCodecParameters& codec) {
  // 0 is reserved, or means RGB; either way it says nothing here.
  const auto first_known = [](int preferred, int other) {
    if (preferred != 0 && preferred != ColourTags::kUnspecified) return preferred;
    return other != 0 ? other : ColourTags::kUnspecified;
  };
  // FFmpeg's DNx encoder marks every frame BT.709, whatever the container says.
  const int coded_matrix = codec.codec_id == AV_CODEC_ID_DNXHD
                               ? first_known(codec.color_space, frame.colorspace)
                               : frame.colorspace;
  return {first_known(frame.color_primaries, codec.color_primaries),
          first_known(frame.color_trc, codec.color_trc),
          first_known(coded_matrix, codec.color_space)};
}

bool flagged_full_range(const AVFrame& frame, const AVCodecParameters& codec,
                        const Layout& layout) {
  const std::string_view format = av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format));
  return frame.color_range == AVCOL_RANGE_JPEG || codec.color_range == AVCOL_RANGE_JPEG ||
         format.starts_with("yuvj") ||
         (layout.rgb && frame.color_range != AVCOL_RANGE_MPEG &&
          codec.color_range != AVCOL_RANGE_MPEG);
}

std::optional<Record> record_in(const FileDemuxer& input) {
  if (input.is_still()) return Record::parse(record_in_still(input.file()));
  const std::string text = libav::tag(input.format().metadata, "rushes");
  return Record::parse(text.empty() ? libav::tag(input.format().metadata, "comment_rushes") : text);
}

// `file` is null for a feed.
void describe(Demuxer& input, const File* file, ProbeNeed need, ClipInfo& info) {
  info.container = input.container();
  info.video_stream = input.main_video_stream();
  info.still = input.is_still();
  const AVStream& stream = input.stream(info.video_stream);
  const AVCodecParameters& codec = *stream.codecpar;
  info.codec = avcodec_get_name(codec.codec_id);
  char fourcc[AV_FOURCC_MAX_STRING_SIZE];
  if (codec.codec_tag != 0) info.fourcc = av_fourcc_make_string(fourcc, codec.codec_tag);
  info.sound = find_sound_tracks(input);
  input.keep_only(info.video_stream);
  read_text_tags(input, info);

  Opening opening = decode_first_frame(input, info.video_stream, need);
  if (!opening.failure.empty())
    info.warnings.push_back("only its headers could be read, since " + opening.failure);
  const AVPacket* first = opening.first_packet.get();
  const std::string first_bytes(
      first == nullptr
          ? ""
          : text_of({first->data, std::min<std::size_t>(first->size, kMaxMetadataBytes)}));
  camera::complete(
      {info.metadata, first_bytes, first_sample(input, file, MKTAG('r', 't', 'm', 'd')),
       first_sample(input, file, MKTAG('g', 'p', 'm', 'd'))},
      info.facts);
  const AVFrame& frame = *opening.frame;
  info.layout = layout_of(frame);
  info.has_alpha = has_alpha(frame);
  if (!info.still) info.layout.fields = field_order(frame, codec);
  if (first != nullptr) info.batch_decoding = judge_batch_decoding(stream, info.layout, *first);
  info.orientation = orientation_of(stream, frame);
  info.pixel_aspect = pixel_aspect(stream, frame, info.orientation);
  info.tags = colour_tags(frame, codec);
  info.flagged_full_range = flagged_full_range(frame, codec, info.layout);

  const bool may_split_fields = codec.codec_id == AV_CODEC_ID_H264 && info.layout.interlaced() &&
                                opening.bitstream_rate.den > 0;
  info.timing = measure_timing(input, info.video_stream, opening.timestamps,
                               may_split_fields ? 2 * av_q2d(opening.bitstream_rate) : 0);
  info.timing.start_seconds = start_seconds(opening, stream, info.container);

  read_labels(input, frame, info);
  BufferPool pool;
  info.starts_transparent = !opening.troubled && matte_of(frame, pool).owner;
  if (!opening.troubled)
    info.census = census_of(picture_of(std::move(opening.frame), pool), info.flagged_full_range);
  // A QuickTime index is whole even in a copy that is not.
  info.recording = digest_of(fmt::format(
      "{} {} {} {} {}", digest_of(first_bytes), info.timecode ? info.timecode->text() : "",
      info.creation_time, info.reel, info.container == "mov" ? stream.nb_frames : 0));
}

}  // namespace

ClipInfo probe_clip(const std::string& path, ProbeNeed need,
                    std::span<const std::string> continued_in) {
  ClipInfo info{.path = path,
                .continued_in = {continued_in.begin(), continued_in.end()},
                .facts = camera::read_headers(File::open(path))};
  FileDemuxer input(path, continued_in);
  // Before anything is decoded, a picture past the limit is refused.
  if (input.stream_count() > 0) input.main_video_stream();
  input.complete_stream_info();
  describe(input, &input.file(), need, info);
  info.record = record_in(input);
  return info;
}

ClipInfo probe_feed(const std::shared_ptr<Feed>& feed, const std::string& name) {
  ClipInfo info{.path = name, .feed = feed};
  describe(*feed->tap(Feed::Tap::Preview), nullptr, ProbeNeed::Picture, info);
  return info;
}

std::vector<SoundTrack> probe_sound(const std::string& path) {
  std::vector<SoundTrack> tracks = find_sound_tracks(FileDemuxer(path));
  if (tracks.empty() || !tracks.front().fault.empty())
    throw Error("it holds no sound that can be decoded", "Copy it from the card again.");
  for (SoundTrack& track : tracks) track.path = path;
  return tracks;
}

std::optional<Record> read_record(const std::string& path) {
  try {
    return record_in(FileDemuxer(path));
  } catch (const Error&) {
    return std::nullopt;
  }
}

NvdecVerdict judge_nvdec(NvdecVerdict card, std::string_view codec, const Layout& layout) {
  if (card.obstacle.empty()) card.obstacle = libav_nvdec_obstacle(codec, layout);
  return card;
}

std::string libav_description() {
  return fmt::format("FFmpeg {} ({})", av_version_info(), avcodec_license());
}

}  // namespace rushes
