#include "tests/reference/h264/judge.h"

extern "C" {
#include <libavutil/cpu.h>
}
#include <fmt/core.h>

#include <cstring>

#include "host/codec/native_codec.h"
#include "io/libav/libav.h"
#include "io/libav/pixel_format.h"

namespace rushes::h264::reference {

Stream encode_with_x264(const std::vector<Picture>& pictures, const std::string& settings) {
  libav::capture_messages();
  const AVCodec* codec = avcodec_find_encoder_by_name("libx264");
  if (codec == nullptr) return {};
  const Layout& layout = pictures.front().layout;
  const auto context = libav::own(avcodec_alloc_context3(codec));
  context->width = layout.width;
  context->height = layout.height;
  context->pix_fmt = av_get_pix_fmt(
      fmt::format("yuv42{}p{}", layout.chroma_shift_y == 0 ? 2 : 0, layout.depth == 8 ? "" : "10le")
          .c_str());
  context->time_base = {1, 25};
  context->gop_size = 1;
  context->thread_count = 1;
  av_opt_set(context->priv_data, "x264-params", settings.c_str(), 0);
  if (avcodec_open2(context.get(), codec, nullptr) < 0) return {};

  Stream stream;
  const auto packet = libav::own(av_packet_alloc());
  const auto send = [&](const AVFrame* frame) {
    libav::check(avcodec_send_frame(context.get(), frame), "encode");
    while (avcodec_receive_packet(context.get(), packet.get()) == 0)
      stream.emplace_back(packet->data, packet->data + packet->size);
  };
  const auto frame = libav::own(av_frame_alloc());
  frame->width = layout.width;
  frame->height = layout.height;
  frame->format = context->pix_fmt;
  frame->pts = 0;
  for (const Picture& picture : pictures) {
    for (int plane = 0; plane < kPlanes; ++plane) {
      frame->data[plane] = picture.planes[plane].data;
      frame->linesize[plane] = static_cast<int>(picture.planes[plane].stride_bytes);
    }
    send(frame.get());
    ++frame->pts;
  }
  send(nullptr);
  return stream;
}

std::vector<Picture> decode_with_libav(const Stream& stream) {
  libav::capture_messages();
  // Its x86 code rounds an 8-bit luma DC wrongly if the matrix gives that a weight above 28.
  av_force_cpu_flags(0);
  const AVCodec* codec = avcodec_find_decoder(AV_CODEC_ID_H264);
  const auto context = libav::own(avcodec_alloc_context3(codec));
  context->thread_count = 1;
  context->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
  libav::check(avcodec_open2(context.get(), codec, nullptr), "open a decoder");
  std::vector<Picture> pictures;
  BufferPool pool;
  const auto send = [&](const AVPacket* packet) {
    avcodec_send_packet(context.get(), packet);
    for (;;) {
      auto frame = libav::own(av_frame_alloc());
      if (avcodec_receive_frame(context.get(), frame.get()) < 0) return;
      if (frame->decode_error_flags == 0) pictures.push_back(picture_of(std::move(frame), pool));
    }
  };
  for (const std::vector<std::uint8_t>& bytes : stream) {
    const auto packet = libav::own(av_packet_alloc());
    libav::check(av_new_packet(packet.get(), static_cast<int>(bytes.size())), "make a packet");
    std::ranges::copy(bytes, packet->data);
    send(packet.get());
  }
  send(nullptr);
  libav::take_errors();
  av_force_cpu_flags(-1);
  return pictures;
}

std::vector<Picture> decode_in_lanes(const Stream& stream, const Layout& layout) {
  const std::unique_ptr<BatchDecoder> decoder = open_batch_decoder("h264", layout, {});
  std::vector<Picture> pictures(stream.size());
  std::vector<std::size_t> taken;
  BufferPool pool;
  for (std::size_t i = 0; i < stream.size(); ++i) {
    if (decoder->add({nullptr, stream[i].data(), stream[i].size()}).empty()) taken.push_back(i);
    if (!decoder->is_full() && i + 1 < stream.size()) continue;
    const std::vector<Picture> batch = decoder->take_batch()(pool);
    for (std::size_t k = 0; k < taken.size(); ++k) pictures[taken[k]] = batch[k];
    taken.clear();
  }
  return pictures;
}

std::string first_difference(const Picture& found, const Picture& expected) {
  const Layout& layout = expected.layout;
  if (!found.owner) return "it was not decoded";
  for (int plane = 0; plane < kPlanes; ++plane) {
    if (found.layout.row_bytes(plane) != layout.row_bytes(plane) ||
        found.layout.plane_height(plane) != layout.plane_height(plane))
      return "the layouts differ";
    for (int y = 0; y < layout.plane_height(plane); ++y) {
      if (std::memcmp(found.planes[plane].row(y), expected.planes[plane].row(y),
                      layout.row_bytes(plane)) == 0)
        continue;
      int x = 0;
      while (found.sample(plane, x, y) == expected.sample(plane, x, y)) ++x;
      return fmt::format("plane {} has {} for {} at {}, {}", plane, found.sample(plane, x, y),
                         expected.sample(plane, x, y), x, y);
    }
  }
  return {};
}

}  // namespace rushes::h264::reference
