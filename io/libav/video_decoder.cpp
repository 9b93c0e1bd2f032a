#include "io/libav/video_decoder.h"

extern "C" {
#include <libavutil/imgutils.h>
}

#include <algorithm>

#include "host/base/bytes.h"
#include "host/base/cores.h"
#include "io/libav/compat.h"
#include "io/libav/pixel_format.h"
#include "io/libav/refusals.h"
#include "io/libav/silent_damage.h"

namespace rushes {
namespace {

// More frame threads add memory, and no speed.
constexpr int kMaxThreads = 16;
constexpr int kExtraThreads = 2;
constexpr int kMaxBadPacketsInARow = 1000;

// The frame that this decoding thread last started.
thread_local std::int64_t frame_in_hand = AV_NOPTS_VALUE;

const AVCodec& decoder_for(const AVCodecParameters& parameters) {
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  if (codec != nullptr) return *codec;
  char fourcc[AV_FOURCC_MAX_STRING_SIZE] = {};
  if (parameters.codec_tag != 0) av_fourcc_make_string(fourcc, parameters.codec_tag);
  throw unknown_codec(fourcc);
}

// Most decoders log a broken slice, and do not flag its frame.
bool tells_of_damage(AVCodecID codec, std::string_view error) {
  // These complain of healthy streams too. They say when they conceal, though on several threads
  // the flag can be lost.
  constexpr AVCodecID kConcealers[] = {AV_CODEC_ID_H264, AV_CODEC_ID_MPEG1VIDEO,
                                       AV_CODEC_ID_MPEG2VIDEO, AV_CODEC_ID_MPEG4};
  if (std::ranges::count(kConcealers, codec) > 0) return error.starts_with(libav::kConcealing);
  // Cameras put what they like among a JPEG's headers.
  return error.find("APP fields") == std::string_view::npos;
}

void lay_out_in_pool(AVCodecContext& context, AVFrame& frame, BufferPool& pool) {
  const auto format = static_cast<AVPixelFormat>(frame.format);
  int width = frame.width;
  int height = frame.height;
  int alignments[AV_NUM_DATA_POINTERS];
  avcodec_align_dimensions2(&context, &width, &height, alignments);

  // Every plane's stride is then a multiple of 64 bytes, and chroma's is in proportion to luma's.
  width =
      round_up(width, static_cast<int>(kAlignment) << av_pix_fmt_desc_get(format)->log2_chroma_w);
  libav::check(av_image_fill_linesizes(frame.linesize, format, width), "lay out a frame");
  const int size = av_image_fill_pointers(frame.data, format, height, nullptr, frame.linesize);
  libav::check(size, "lay out a frame");

  const Buffer buffer = pool.take(size + 2 * kAlignment);
  av_image_fill_pointers(frame.data, format, height, buffer.get(), frame.linesize);
  frame.extended_data = frame.data;
  frame.buf[0] = share_with_libav(buffer, buffer.get(), size);
}

}  // namespace

VideoDecoder::VideoDecoder(const AVStream& stream, int threads, BufferPool pool, bool live,
                           std::shared_ptr<SurfaceCopier> nvdec)
    : parameters_(*stream.codecpar),
      pool_(std::move(pool)),
      listener_(this, [this](std::string_view message) {
        if (tells_of_damage(parameters_.codec_id, message)) suspect(frame_in_hand);
        if (nvdec_) nvdec_->note_error(message);
      }) {
  const AVCodec& codec = decoder_for(*stream.codecpar);
  context_ = libav::own(avcodec_alloc_context3(&codec));
  libav::check(avcodec_parameters_to_context(context_.get(), stream.codecpar), "set up a decoder");
  context_->pkt_timebase = stream.time_base;
  context_->max_pixels = kMaxPicturePixels;
  // HEVC's checksum is of whole pictures, which NVDEC and hurry() do not give.
  if (codec.id != AV_CODEC_ID_HEVC) context_->err_recognition |= AV_EF_CRCCHECK;
  // It would otherwise leave in some of the columns that the stream crops from the left.
  context_->flags |= AV_CODEC_FLAG_UNALIGNED;
  // Frame threads wait for each other's references, so it takes more of them than cores to fill
  // those.
  const bool has_references =
      (avcodec_descriptor_get(codec.id)->props & AV_CODEC_PROP_INTRA_ONLY) == 0;
  context_->thread_count = std::min(
      threads > 1 && has_references && !live ? threads + kExtraThreads : threads, kMaxThreads);
  // If a stream does not say how far it reorders, libavcodec otherwise finds out by losing a frame.
  const bool is_intra =
      parameters_.profile > 0 && (parameters_.profile & libav::kH264IntraProfile) != 0;
  if (codec.id == AV_CODEC_ID_H264 && !is_intra && !live)
    context_->strict_std_compliance = FF_COMPLIANCE_STRICT;
  if (threads == kOneFrameQuickly) {
    // H.264's slice threads would turn off the concealment of damage.
    context_->thread_count =
        codec.id == AV_CODEC_ID_H264 ? 1 : std::min(usable_cores(), kMaxThreads);
    context_->thread_type = FF_THREAD_SLICE;
  }
  if (nvdec) {
    nvdec_.emplace(*context_, std::move(nvdec));
    context_->get_format = [](AVCodecContext* context, const AVPixelFormat* offered) {
      return static_cast<VideoDecoder*>(context->opaque)->nvdec_->choose_format(*context, offered);
    };
  }
  context_->opaque = this;
  context_->get_buffer2 = allocate;
  libav::allow_threaded_allocation(*context_);
  if (avcodec_open2(context_.get(), &codec, nullptr) < 0)
    throw undecodable_picture(codec.name, libav::take_errors());
}

int VideoDecoder::allocate(AVCodecContext* context, AVFrame* frame, int flags) {
  frame_in_hand = frame->pts;
  if (!within_picture_limits(frame->width, frame->height)) {
    av_log(context, AV_LOG_ERROR, "Picture size %dx%d is too large\n", frame->width, frame->height);
    return AVERROR(EINVAL);
  }
  if ((context->codec->capabilities & AV_CODEC_CAP_DR1) == 0 ||
      !is_planar(static_cast<AVPixelFormat>(frame->format))) {
    return avcodec_default_get_buffer2(context, frame, flags);
  }
  try {
    lay_out_in_pool(*context, *frame, static_cast<VideoDecoder*>(context->opaque)->pool_);
    return 0;
  } catch (const std::exception&) {
    return AVERROR(ENOMEM);
  }
}

void VideoDecoder::suspect(std::int64_t timestamp) {
  const std::lock_guard lock(mutex_);
  if (timestamp != AV_NOPTS_VALUE) suspects_.insert(timestamp);
}

void VideoDecoder::note(int status) {
  if (nvdec_) {
    if (status < 0) nvdec_->note_error(libav::reason(status));
    nvdec_->check();
  }
  // Want of memory is no fault of the clip's, and must not be recorded as one.
  if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
  if (status < 0) troubled_ = true;
}

void VideoDecoder::send(const AVPacket* packet) {
  if (packet != nullptr &&
      ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0 || has_zeroed_bytes(parameters_, *packet)))
    suspect(packet->pts);
  // To libavcodec, an empty packet would end the stream.
  if (packet == nullptr || packet->size > 0) note(avcodec_send_packet(context_.get(), packet));
}

VideoDecoder::Frame VideoDecoder::decode_next(const PacketSource& next_packet) {
  for (;;) {
    Frame decoded = receive();
    if (nvdec_) nvdec_->check();
    if (decoded.frame || flushed_) return decoded;
    const AVPacket* packet = next_packet();
    flushed_ = packet == nullptr;
    send(packet);
  }
}

DecodedPicture VideoDecoder::take_picture(libav::Unique<AVFrame> frame) {
  DecodedPicture decoded{.is_on_device = nvdec_.has_value(), .marks = marks_of(*frame)};
  if (!nvdec_) decoded.matte = matte_of(*frame, pool_);
  decoded.picture = nvdec_ ? nvdec_->take(std::move(frame)) : picture_of(std::move(frame), pool_);
  return decoded;
}

VideoDecoder::Frame VideoDecoder::receive() {
  auto frame = libav::own(av_frame_alloc());
  for (int errors = 0;; ++errors) {
    const int status = avcodec_receive_frame(context_.get(), frame.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF || errors == kMaxBadPacketsInARow)
      return {};
    note(status);
    if (status == 0) break;
  }

  const std::lock_guard lock(mutex_);
  const bool damaged = suspects_.erase(frame->pts) > 0 || frame->decode_error_flags != 0 ||
                       (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0;
  if (libav::is_key_frame(*frame)) spoilt_ = false;
  if (damaged && frame->pict_type != AV_PICTURE_TYPE_B) spoilt_ = true;
  troubled_ = troubled_ || damaged;
  return {std::move(frame), damaged || spoilt_};
}

}  // namespace rushes
