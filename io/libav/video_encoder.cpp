#include "io/libav/video_encoder.h"

#include <fmt/core.h>

#include <bit>

#include "host/base/bytes.h"
#include "host/base/error.h"
#include "host/codec/dnx/format/profiles.h"
#include "host/codec/prores/format/frame.h"
#include "host/frame/alpha.h"
#include "io/libav/compat.h"
#include "io/libav/pixel_format.h"

namespace rushes {
namespace {

// A DNxHD frame has a fixed size for each quality and raster. libavcodec picks it by a bit rate
// in Mb/s, and takes only the lowest that the frame is sold under.
int dnxhd_megabits(const Codec& codec, const Layout& layout) {
  constexpr int k1080p[] = {36, 115, 175, 175};
  constexpr int k1080i[] = {0, 120, 185, 185};
  constexpr int k720p[] = {0, 60, 90, 90};
  return (layout.height == 720 ? k720p : layout.interlaced() ? k1080i : k1080p)[codec.profile];
}

const char* encoder_name(const VideoFormat& format) {
  const Codec& codec = *format.codec;
  // prores_aw is several times faster, but has no true 4:4:4 profiles and no odd widths.
  if (codec.is(kProRes))
    return format.layout.chroma_shift_x > 0 && format.layout.width % 2 == 0 ? "prores_aw"
                                                                            : "prores_ks";
  return codec.is(kH264) ? "libx264" : codec.is(kHevc) ? "libx265" : codec.family->id.data();
}

void set_option(AVCodecContext& context, const char* name, const std::string& value) {
  libav::check(av_opt_set(&context, name, value.c_str(), AV_OPT_SEARCH_CHILDREN),
               "set up the encoder");
}

// About 50 Mb/s for HD and 200 for UHD, made as quickly as will still cost a decoder as much.
void configure_as_camera(AVCodecContext& context, bool intra) {
  context.bit_rate = context.rc_max_rate = std::int64_t{24} * context.width * context.height;
  context.rc_buffer_size = static_cast<int>(context.bit_rate / 4);
  context.thread_count = 0;
  set_option(context, "preset", "ultrafast");
  if (context.codec_id == AV_CODEC_ID_HEVC)
    return set_option(context, "x265-params", "log-level=none");
  // XAVC-I and AVC-Intra are CAVLC in eight slices, with no deblocking.
  set_option(context, "x264-params",
             intra ? "keyint=1:slices=8:8x8dct=1" : "cabac=1:deblock=1:8x8dct=1:bframes=2");
}

void configure_codec(AVCodecContext& context, const VideoFormat& format, bool live) {
  const Codec& codec = *format.codec;
  const int interlacing = format.layout.interlaced() ? AV_CODEC_FLAG_INTERLACED_DCT : 0;
  if (codec.is(kProRes)) {
    context.profile = codec.profile;
    if (std::string_view(context.codec->name) == "prores_ks") {
      libav::check(av_opt_set_int(context.priv_data, "profile", codec.profile, 0),
                   "set up the encoder");
    }
    context.flags |= interlacing;
  } else if (codec.is(kDnxHr)) {
    libav::check(av_opt_set_int(context.priv_data, "profile", codec.profile + 1, 0),
                 "set up the encoder");
  } else if (codec.is(kDnxHd)) {
    context.bit_rate = dnxhd_megabits(codec, format.layout) * std::int64_t{1'000'000};
    context.flags |= interlacing;
  } else if (codec.is(kH264) || codec.is(kHevc)) {
    if (codec.profile >= Codec::kCameraProfile)
      return configure_as_camera(context, codec.profile == Codec::kCameraIntraProfile);
    context.thread_count = LibavEncoder::kH264Threads;
    context.gop_size = LibavEncoder::key_frame_interval(format.rate, live);
    context.flags |= interlacing;
    set_option(context, "preset", "veryfast");
    // A cap on its peaks would make the bytes depend on how its threads are timed.
    context.bit_rate = format.bit_rate;
    if (format.bit_rate == 0) set_option(context, "crf", "18");
    if (live) {
      set_option(context, "tune", "zerolatency");
      context.thread_type = FF_THREAD_SLICE;
    }
    // Mode 3 spends bits on dark and smooth areas, where 8 bits would band. On AVX-512, x264's
    // bytes change from run to run unless it is kept independent of the processor.
    set_option(context, "x264-params",
               std::string(
                   live ? "aq-mode=3"
                        : "aq-mode=3:rc-lookahead=4:sync-lookahead=0:bframes=2:cpu-independent=1") +
                   (format.layout.fields == FieldOrder::BottomFirst ? ":bff=1" : ""));
  } else if (codec.is(kFfv1)) {
    context.level = 3;
    context.gop_size = 1;
    if (format.has_alpha) context.pix_fmt = AV_PIX_FMT_YUVA444P16;
    // Tiny pictures cannot be cut into slices, as version 3 needs.
    if (format.layout.width < 4 || format.layout.height < 4) context.level = 1;
  } else if (codec.is(kDpx)) {
    if (format.has_alpha) context.pix_fmt = AV_PIX_FMT_RGBA64BE;
  } else if (codec.is(kExr)) {
    if (format.has_alpha) context.pix_fmt = AV_PIX_FMT_GBRAPF32;
    set_option(context, "compression", "zip16");
  } else if (codec.is(kPng)) {
    context.pix_fmt = format.has_alpha ? AV_PIX_FMT_RGBA64BE : AV_PIX_FMT_RGB48BE;
    context.compression_level = 3;
    set_option(context, "pred", "sub");
  }
}

// For formats of 16 bits or floats that are interleaved, or have alpha. OpenEXR's colours are
// multiplied by it.
libav::Unique<AVFrame> repacked(const Picture& picture, const Picture& matte,
                                AVPixelFormat pixel_format) {
  auto frame = libav::own(av_frame_alloc());
  frame->format = pixel_format;
  frame->width = picture.layout.width;
  frame->height = picture.layout.height;
  libav::check(av_frame_get_buffer(frame.get(), 0), "make a frame");
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(pixel_format);
  const auto write =
      (format.flags & AV_PIX_FMT_FLAG_BE) != 0 ? write_big_endian : write_little_endian;
  const std::vector<std::uint16_t> opaque(frame->width, kOpaque);
  for (int y = 0; y < frame->height; ++y) {
    const std::uint16_t* alpha =
        matte.owner ? matte.planes[0].row<std::uint16_t>(y) : opaque.data();
    for (int i = 0; i < format.nb_components; ++i) {
      const AVComponentDescriptor& part = format.comp[i];
      std::uint8_t* out =
          frame->data[part.plane] + std::ptrdiff_t{y} * frame->linesize[part.plane] + part.offset;
      for (int x = 0; x < frame->width; ++x, out += part.step) {
        if (picture.layout.is_float()) {
          const float value = i == kPlanes ? 1 : picture.planes[i].row<float>(y)[x];
          write(out, 4, std::bit_cast<std::uint32_t>(value * (alpha[x] / float{kOpaque})));
        } else {
          write(out, 2, i == kPlanes ? alpha[x] : picture.planes[i].row<std::uint16_t>(y)[x]);
        }
      }
    }
  }
  return frame;
}

// libavcodec's encoders leave some colour tags out of the bitstream.
void complete_tags(AVPacket& packet, const VideoFormat& format) {
  if (format.codec->is(kProRes)) {
    constexpr int kPrimariesOffset = 22;
    packet.data[kPrimariesOffset] = static_cast<std::uint8_t>(format.tags.primaries);
    packet.data[kPrimariesOffset + 1] = static_cast<std::uint8_t>(format.tags.transfer);
    packet.data[kPrimariesOffset + 2] = static_cast<std::uint8_t>(format.tags.matrix);
  } else if (format.codec->is(kDnxHr) && matrix_of(format.tags) == YccMatrix::Bt2020) {
    constexpr int kColourVolumeOffset = 0x2c;
    packet.data[kColourVolumeOffset] = (packet.data[kColourVolumeOffset] & ~0x06U) | 0x02U;
  }
}

void check_encodable(const Codec& codec, const Layout& layout) {
  if (codec.is(kDnxHd) || codec.is(kDnxHr)) dnx::check_encodable(codec, layout);
  constexpr int kLargestH264Side = 16384;
  if (codec.is(kH264) && std::max(layout.width, layout.height) > kLargestH264Side) {
    throw Error(fmt::format("H.264 cannot hold {}x{} pictures", layout.width, layout.height),
                "Use a smaller --size.");
  }
}

}  // namespace

// Some codecs hold only whole pairs of pixels.
Layout LibavEncoder::input_layout(const Codec& codec, Layout wanted) {
  if (codec.is(kH264) || codec.is(kV210)) wanted.width = round_up(wanted.width, 2);
  if (codec.is(kH264)) wanted.height = round_up(wanted.height, wanted.interlaced() ? 4 : 2);
  if (codec.is(kProRes)) {
    wanted.height = prores::safe_height(wanted);
    wanted.depth = 10;
  }
  check_encodable(codec, wanted);
  return wanted;
}

struct LibavEncoder::State {
  VideoFormat format;
  libav::Unique<AVCodecContext> context;
  std::int64_t frames = 0;
};

LibavEncoder::LibavEncoder(const VideoFormat& format, bool live)
    : state_(std::make_unique<State>()) {
  libav::capture_messages();
  const AVCodec* codec = avcodec_find_encoder_by_name(encoder_name(format));
  if (codec == nullptr) {
    throw Error(fmt::format("these FFmpeg libraries have no {} encoder", encoder_name(format)),
                "Choose another --codec, or install a build of FFmpeg that has it.");
  }
  state_->format = format;
  state_->context = libav::own(avcodec_alloc_context3(codec));
  AVCodecContext& context = *state_->context;
  const Layout& layout = format.layout;
  context.width = layout.width;
  context.height = layout.height;
  context.pix_fmt = planar_format(layout);
  context.time_base = {format.rate.den, format.rate.num};
  context.framerate = {format.rate.num, format.rate.den};
  context.sample_aspect_ratio = {format.pixel_aspect.num, format.pixel_aspect.den};
  context.color_primaries = static_cast<AVColorPrimaries>(format.tags.primaries);
  context.color_trc = static_cast<AVColorTransferCharacteristic>(format.tags.transfer);
  context.colorspace = layout.rgb ? AVCOL_SPC_RGB : static_cast<AVColorSpace>(format.tags.matrix);
  context.color_range = layout.rgb ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  if (layout.chroma_shift_y > 0) context.chroma_sample_location = AVCHROMA_LOC_LEFT;
  context.thread_count = 1;
  context.flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  configure_codec(context, format, live);
  libav::check(avcodec_open2(&context, codec, nullptr),
               fmt::format("start the {} encoder", format.codec->name));
}

LibavEncoder::~LibavEncoder() = default;

StreamParameters LibavEncoder::describe_stream() const {
  const AVCodecContext& context = *state_->context;
  std::string fourcc(context.codec_tag != 0 ? 4 : 0, '\0');
  write_little_endian(reinterpret_cast<std::uint8_t*>(fourcc.data()),
                      static_cast<int>(fourcc.size()), context.codec_tag);
  return {.fourcc = fourcc,
          .profile = context.profile,
          .level = context.level,
          .pixel_format = av_get_pix_fmt_name(context.pix_fmt),
          .bits_per_raw_sample = context.bits_per_raw_sample,
          .bits_per_coded_sample = context.bits_per_coded_sample,
          .bit_rate = context.bit_rate,
          .reorder_frames = context.has_b_frames,
          .extradata = {context.extradata, context.extradata + context.extradata_size}};
}

void LibavEncoder::send(const Picture& picture, FrameNumber number, const Picture& matte) {
  AVCodecContext& context = *state_->context;
  const libav::Unique<AVFrame> frame = context.pix_fmt == planar_format(picture.layout)
                                           ? frame_of(picture)
                                           : repacked(picture, matte, context.pix_fmt);
  frame->pts = number;
  frame->sample_aspect_ratio = context.sample_aspect_ratio;
  frame->color_primaries = context.color_primaries;
  frame->color_trc = context.color_trc;
  frame->colorspace = context.colorspace;
  frame->color_range = context.color_range;
  if (state_->format.codec->family->codes_fields)
    libav::set_field_order(*frame, picture.layout.fields);
  libav::check(avcodec_send_frame(&context, frame.get()), "encode a frame");
}

void LibavEncoder::flush() {
  libav::check(avcodec_send_frame(state_->context.get(), nullptr), "encode a frame");
}

std::optional<OutputPacket> LibavEncoder::receive() {
  auto packet = libav::own(av_packet_alloc());
  const int status = avcodec_receive_packet(state_->context.get(), packet.get());
  if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return std::nullopt;
  libav::check(status, "encode a frame");
  complete_tags(*packet, state_->format);
  OutputPacket coded{
      .pts = packet->pts, .dts = packet->dts, .is_key = (packet->flags & AV_PKT_FLAG_KEY) != 0};
  coded.packet = packet_of(std::move(packet));
  return coded;
}

Packet LibavEncoder::encode(const RowSource& rows, const Picture& matte, BufferPool& pool) {
  const Picture picture = take_picture(pool, state_->format.layout);
  for_each_band(picture, rows);
  return encode_picture(picture, matte, pool);
}

Packet LibavEncoder::encode_picture(const Picture& picture, const Picture& matte,
                                    BufferPool& /*pool*/) {
  send(picture, state_->frames++, matte);
  const std::optional<OutputPacket> coded = receive();
  if (!coded) libav::check(AVERROR_BUG, "encode a frame by itself");
  return coded->packet;
}

}  // namespace rushes
