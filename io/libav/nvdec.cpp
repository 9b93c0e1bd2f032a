#include "io/libav/nvdec.h"

#include <fmt/core.h>

#include "io/libav/compat.h"
#include "io/libav/pixel_format.h"

// These take the place of cuda.h, which a build without CUDA lacks.
#define CUDA_VERSION 0
using CUcontext = void*;
using CUstream = void*;
extern "C" {
#include <libavutil/hwcontext.h>
#include <libavutil/hwcontext_cuda.h>
}

namespace rushes {

std::string libav_nvdec_obstacle(std::string_view codec, const Layout& layout) {
  const AVCodec* decoder = avcodec_find_decoder_by_name(std::string(codec).c_str());
  for (int i = 0;; ++i) {
    const AVCodecHWConfig* way = decoder != nullptr ? avcodec_get_hw_config(decoder, i) : nullptr;
    if (way == nullptr) return fmt::format("this FFmpeg was built without NVDEC for {}", codec);
    if (way->device_type == AV_HWDEVICE_TYPE_CUDA) break;
  }
  const bool is_422 = layout.chroma_shift_x == 1 && layout.chroma_shift_y == 0;
  if (libav::kOffers422ToNvdec ||
      !(is_422 || (decoder->id == AV_CODEC_ID_H264 && layout.depth > 8)))
    return {};
  return fmt::format("{} {} needs FFmpeg 8 or later, which the bundle of rushes has",
                     sampling_name(layout), codec);
}

// libav's own ways to open a device refuse a context that is already in use.
NvdecSession::NvdecSession(AVCodecContext& decoder, std::shared_ptr<SurfaceCopier> copier)
    : copier_(std::move(copier)) {
  decoder.hw_device_ctx = av_hwdevice_ctx_alloc(AV_HWDEVICE_TYPE_CUDA);
  if (decoder.hw_device_ctx == nullptr) throw std::bad_alloc();
  auto& cuda = *static_cast<AVCUDADeviceContext*>(
      reinterpret_cast<AVHWDeviceContext*>(decoder.hw_device_ctx->data)->hwctx);
  cuda.cuda_ctx = copier_->driver_context();
  cuda.stream = copier_->driver_stream();
  if (cuda.cuda_ctx == nullptr || av_hwdevice_ctx_init(decoder.hw_device_ctx) < 0) {
    throw NvdecFault(NvdecFault::Kind::Refused,
                     "FFmpeg's libraries cannot use this NVIDIA driver: " + libav::take_errors());
  }
  // The work is done in turn anyway, and each thread would take another surface.
  decoder.thread_count = 1;
}

// If the card refuses the stream, libavcodec asks again without it.
AVPixelFormat NvdecSession::choose_format(const AVCodecContext& decoder,
                                          const AVPixelFormat* offered) {
  // A surface does not say how deep it is, so every one must be like the first.
  if (format_ == AV_PIX_FMT_NONE) format_ = decoder.sw_pix_fmt;
  for (; *offered != AV_PIX_FMT_NONE && format_ == decoder.sw_pix_fmt; ++offered) {
    if (*offered == AV_PIX_FMT_CUDA) return AV_PIX_FMT_CUDA;
  }
  is_refused_ = !has_decoded_;
  note_error(fmt::format("it is not offered {}", av_get_pix_fmt_name(decoder.sw_pix_fmt)));
  return AV_PIX_FMT_NONE;
}

void NvdecSession::note_error(std::string_view message) {
  if (error_.empty()) error_ = message;
}

void NvdecSession::check() const {
  if (error_.empty()) return;
  throw is_refused_ ? NvdecFault(NvdecFault::Kind::Refused, "NVDEC refused it: " + error_)
                    : NvdecFault(NvdecFault::Kind::Failed, "NVDEC met a fault: " + error_);
}

Picture NvdecSession::take(libav::Unique<AVFrame> frame) {
  if (frame->format != AV_PIX_FMT_CUDA || frame->data[0] == nullptr)
    note_error("a frame has no surface");
  check();
  has_decoded_ = true;

  // libavcodec crops a surface only on the right and at the bottom.
  const auto left = static_cast<int>(frame->crop_left);
  const auto top = static_cast<int>(frame->crop_top);
  frame->format = format_;
  frame->width -= left;
  frame->height -= top;
  Surface surface{layout_of(*frame)};
  const Layout& layout = surface.layout;
  const int chroma_step = frame->data[2] == nullptr ? 2 : 1;
  for (int plane = 0; plane < kPlanes && frame->data[plane] != nullptr; ++plane) {
    const Plane whole{frame->data[plane], frame->linesize[plane]};
    const std::ptrdiff_t x = plane == 0 ? left : (left >> layout.chroma_shift_x) * chroma_step;
    const int y = plane == 0 ? top : top >> layout.chroma_shift_y;
    surface.planes[plane] = {whole.row(y) + x * layout.sample_bytes(), whole.stride_bytes};
  }
  return copier_->copy(surface);
}

}  // namespace rushes
