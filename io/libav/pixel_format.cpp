#include "io/libav/pixel_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "host/base/bytes.h"
#include "host/base/error.h"
#include "host/frame/alpha.h"

namespace rushes {
namespace {

constexpr float kLargestHalf = 65504;

bool has(const AVPixFmtDescriptor& format, std::uint64_t flags) {
  return (format.flags & flags) != 0;
}

float half_to_float(std::uint32_t half) {
  const int exponent = static_cast<int>(half >> 10U & 31U);
  const auto mantissa = static_cast<float>(half & 1023U);
  if (exponent == 31 && mantissa != 0) return 0;
  const float size =
      exponent == 0 ? std::ldexp(mantissa, -24) : std::ldexp(mantissa + 1024, exponent - 25);
  return (half & 0x8000U) != 0 ? -size : size;
}

// One row of one component of a float format.
void read_floats(const AVFrame& frame, const AVPixFmtDescriptor& format, int component, int y,
                 float* out) {
  const AVComponentDescriptor& part = format.comp[component];
  const std::uint8_t* at =
      frame.data[part.plane] + std::ptrdiff_t{y} * frame.linesize[part.plane] + part.offset;
  const auto read = has(format, AV_PIX_FMT_FLAG_BE) ? read_big_endian : read_little_endian;
  for (int x = 0; x < frame.width; ++x, at += part.step) {
    const auto bits = static_cast<std::uint32_t>(read(at, part.depth / 8));
    const float value = part.depth == 16 ? half_to_float(bits) : std::bit_cast<float>(bits);
    out[x] = std::isnan(value) ? 0 : std::clamp(value, -kLargestHalf, kLargestHalf);
  }
}

void unpack(const AVFrame& frame, const Picture& picture) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  const bool palette = has(format, AV_PIX_FMT_FLAG_PAL);
  const std::uint8_t* data[4] = {frame.data[0], frame.data[1], frame.data[2], frame.data[3]};
  std::vector<std::uint16_t> row(frame.width);

  for (int plane = 0; plane < kPlanes; ++plane) {
    const int component = format.nb_components < 3 ? 0 : plane;
    const int width = picture.layout.plane_width(plane);
    const int largest = (1 << std::min(format.comp[component].depth, 16)) - 1;
    for (int y = 0; y < picture.layout.plane_height(plane); ++y) {
      const Plane& out = picture.planes[plane];
      if (picture.layout.is_float()) {
        read_floats(frame, format, component, y, out.row<float>(y));
        continue;
      }
      std::uint16_t* words = picture.layout.depth > 8 ? out.row<std::uint16_t>(y) : row.data();
      av_read_image_line2(words, data, frame.linesize, &format, 0, y, component, width, 0, 2);
      if (picture.layout.depth > 8) continue;
      const auto* colours = reinterpret_cast<const std::uint32_t*>(frame.data[1]);
      for (int x = 0; x < width; ++x) {
        // Fewer than 8 bits are stretched, so that white stays white.
        out.row(y)[x] = static_cast<std::uint8_t>(palette ? colours[row[x]] >> (16 - 8 * plane)
                                                          : row[x] * 255 / largest);
      }
    }
  }
}

}  // namespace

bool is_planar(AVPixelFormat pixel_format) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(pixel_format);
  if (format == nullptr || format->nb_components < 3 || !has(*format, AV_PIX_FMT_FLAG_PLANAR) ||
      has(*format, AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_FLOAT)) {
    return false;
  }
  return std::all_of(format->comp, format->comp + kPlanes, [](const AVComponentDescriptor& part) {
    return part.shift == 0 && part.depth >= 8 && part.step == (part.depth > 8 ? 2 : 1);
  });
}

Layout layout_of(const AVFrame& frame) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  const bool is_float = format != nullptr && has(*format, AV_PIX_FMT_FLAG_FLOAT);
  if (format == nullptr || has(*format, AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_HWACCEL) ||
      std::string_view(format->name).starts_with("xyz") ||
      (!is_float && format->comp[0].depth > 16)) {
    throw Error(
        fmt::format("its pixels are stored as {}, which is neither RGB nor Y'CbCr of up to 16 bits",
                    format != nullptr ? format->name : "an unknown format"),
        "Export it as ProRes with the maker's software, and convert that.");
  }
  Layout layout{.width = frame.width,
                .height = frame.height,
                .depth = is_float ? kFloatDepth : std::max(format->comp[0].depth, 8),
                .rgb = has(*format, AV_PIX_FMT_FLAG_RGB) || format->nb_components < 3,
                .chroma_shift_x = format->log2_chroma_w,
                .chroma_shift_y = format->log2_chroma_h};

  // Unmarked chroma is where MPEG-2, H.264 and HEVC put it: left, and midway between rows.
  // A damaged stream can give a number that the enum cannot hold.
  const auto where = std::bit_cast<int>(frame.chroma_location);
  const bool centred =
      where == AVCHROMA_LOC_CENTER || where == AVCHROMA_LOC_TOP || where == AVCHROMA_LOC_BOTTOM;
  const float down = where == AVCHROMA_LOC_TOPLEFT || where == AVCHROMA_LOC_TOP         ? 0
                     : where == AVCHROMA_LOC_BOTTOMLEFT || where == AVCHROMA_LOC_BOTTOM ? 1
                                                                                        : 0.5F;
  layout.siting_x = (centred ? 0.5F : 0) * static_cast<float>((1 << layout.chroma_shift_x) - 1);
  layout.siting_y = down * static_cast<float>((1 << layout.chroma_shift_y) - 1);
  return layout;
}

Picture picture_of(libav::Unique<AVFrame> frame, BufferPool& pool) {
  const auto pixel_format = static_cast<AVPixelFormat>(frame->format);
  const Layout layout = layout_of(*frame);
  if (!is_planar(pixel_format) || frame->linesize[0] < 0) {
    Picture unpacked = take_picture(pool, layout);
    unpack(*frame, unpacked);
    return unpacked;
  }
  Picture picture{layout};
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int stored = av_pix_fmt_desc_get(pixel_format)->comp[plane].plane;
    picture.planes[plane] = {frame->data[stored], frame->linesize[stored]};
  }
  picture.owner = std::shared_ptr<AVFrame>(std::move(frame));
  return picture;
}

PictureMarks marks_of(const AVFrame& frame) {
  const AVRational aspect = frame.sample_aspect_ratio;
  return {aspect.num > 0 && aspect.den > 0 ? Ratio{aspect.num, aspect.den} : Ratio{0, 1},
          frame.colorspace, frame.color_trc, frame.color_range == AVCOL_RANGE_JPEG};
}

bool has_alpha(const AVFrame& frame) {
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  if (!has(format, AV_PIX_FMT_FLAG_PAL)) return has(format, AV_PIX_FMT_FLAG_ALPHA);
  const auto* colours = reinterpret_cast<const std::uint32_t*>(frame.data[1]);
  return colours != nullptr &&
         std::any_of(colours, colours + AVPALETTE_COUNT,
                     [](std::uint32_t colour) { return colour >> 24U != 0xff; });
}

Picture matte_of(const AVFrame& frame, BufferPool& pool) {
  if (!has_alpha(frame)) return {};
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  const int component = format.nb_components - 1;
  const std::uint8_t* data[4] = {frame.data[0], frame.data[1], frame.data[2], frame.data[3]};
  const auto* colours = reinterpret_cast<const std::uint32_t*>(frame.data[1]);
  const unsigned largest = (1U << std::min(format.comp[component].depth, 16)) - 1;
  Picture matte = take_matte(pool, frame.width, frame.height);
  std::vector<float> floats(frame.width);
  bool opaque = true;
  for (int y = 0; y < frame.height; ++y) {
    const std::span row(matte.planes[0].row<std::uint16_t>(y), frame.width);
    if (has(format, AV_PIX_FMT_FLAG_FLOAT)) {
      read_floats(frame, format, component, y, floats.data());
      std::ranges::transform(floats, row.begin(), [](float alpha) {
        return static_cast<std::uint16_t>(std::lround(std::clamp(alpha, 0.0F, 1.0F) * kOpaque));
      });
    } else {
      av_read_image_line2(row.data(), data, frame.linesize, &format, 0, y, component, frame.width,
                          0, 2);
      for (std::uint16_t& alpha : row) {
        const unsigned code = has(format, AV_PIX_FMT_FLAG_PAL) ? colours[alpha] >> 24U : alpha;
        alpha = static_cast<std::uint16_t>(code * kOpaque / largest);
      }
    }
    opaque = opaque && std::ranges::count(row, kOpaque) == frame.width;
  }
  return opaque ? Picture() : matte;
}

AVPixelFormat planar_format(const Layout& layout) {
  if (layout.is_float()) return AV_PIX_FMT_GBRPF32;
  const char* planes = layout.rgb                  ? "gbrp"
                       : layout.chroma_shift_y > 0 ? "yuv420p"
                       : layout.chroma_shift_x > 0 ? "yuv422p"
                                                   : "yuv444p";
  return av_get_pix_fmt(layout.depth == 8 ? planes
                                          : fmt::format("{}{}", planes, layout.depth).c_str());
}

libav::Unique<AVFrame> frame_of(const Picture& picture) {
  auto frame = libav::own(av_frame_alloc());
  frame->format = planar_format(picture.layout);
  frame->width = picture.layout.width;
  frame->height = picture.layout.height;
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int stored = av_pix_fmt_desc_get(planar_format(picture.layout))->comp[plane].plane;
    frame->data[stored] = picture.planes[plane].data;
    frame->linesize[stored] = static_cast<int>(picture.planes[plane].stride_bytes);
  }
  frame->buf[0] =
      share_with_libav(picture.owner, picture.planes[0].data, picture_bytes(picture.layout));
  return frame;
}

AVBufferRef* share_with_libav(std::shared_ptr<void> owner, const std::uint8_t* data,
                              std::size_t size) {
  auto held = std::make_unique<std::shared_ptr<void>>(std::move(owner));
  const auto release = [](void* opaque, std::uint8_t* /*data*/) {
    delete static_cast<std::shared_ptr<void>*>(opaque);
  };
  AVBufferRef* buffer =
      av_buffer_create(const_cast<std::uint8_t*>(data), size, release, held.get(), 0);
  if (buffer == nullptr) throw std::bad_alloc();
  std::ignore = held.release();
  return buffer;
}

Packet packet_of(libav::Unique<AVPacket> packet) {
  static_assert(AV_INPUT_BUFFER_PADDING_SIZE >= kPacketPadding);
  const std::uint8_t* data = packet->data;
  const auto size = static_cast<std::size_t>(packet->size);
  return {std::shared_ptr<AVPacket>(std::move(packet)), data, size};
}

}  // namespace rushes
