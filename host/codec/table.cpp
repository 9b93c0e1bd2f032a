#include "host/codec/table.h"

namespace rushes {
namespace {

using enum Codec::Family;
using enum Codec::Sampling;

constexpr Codec kCodecs[] = {
    {"prores-proxy", "ProRes 422 Proxy", ProRes, 0, Ycc422, 10, 0.73},
    {"prores-lt", "ProRes 422 LT", ProRes, 1, Ycc422, 10, 1.64},
    {"prores-422", "ProRes 422", ProRes, 2, Ycc422, 10, 2.37},
    {"prores-hq", "ProRes 422 HQ", ProRes, 3, Ycc422, 10, 3.54},
    {"prores-4444", "ProRes 4444", ProRes, 4, Ycc444, 12, 5.31},
    {"prores-4444xq", "ProRes 4444 XQ", ProRes, 5, Ycc444, 12, 7.96},
    {"dnxhr-lb", "DNxHR LB", DnxHr, 0, Ycc422, 8, 0.73},
    {"dnxhr-sq", "DNxHR SQ", DnxHr, 1, Ycc422, 8, 2.34},
    {"dnxhr-hq", "DNxHR HQ", DnxHr, 2, Ycc422, 8, 3.54},
    {"dnxhr-hqx", "DNxHR HQX", DnxHr, 3, Ycc422, 10, 3.54},
    {"dnxhr-444", "DNxHR 444", DnxHr, 4, Ycc444, 10, 7.08},
    {"dnxhd-lb", "DNxHD LB", DnxHd, 0, Ycc422, 8, 0.73},
    {"dnxhd-sq", "DNxHD SQ", DnxHd, 1, Ycc422, 8, 2.34},
    {"dnxhd-hq", "DNxHD HQ", DnxHd, 2, Ycc422, 8, 3.54},
    {"dnxhd-hqx", "DNxHD HQX", DnxHd, 3, Ycc422, 10, 3.54},
    {"h264", "H.264", H264, 0, Ycc420, 8, 0.25},
    {"v210", "Uncompressed 10-bit", V210, 0, Ycc422, 10, 21.4},
    {"ffv1", "FFV1", Ffv1, 0, Ycc444, 12, 18},
    {"dpx", "DPX", Dpx, 0, Rgb, 10, 32},
    {"exr", "OpenEXR", Exr, 0, Rgb, kFloatDepth, 40},
    {"png", "PNG", Png, 0, Rgb, 16, 40},
};

}  // namespace

std::span<const Container> Codec::containers() const {
  using enum Container;
  static constexpr Container kEditing[] = {Mov, Mxf, MxfAtom, Mkv};
  static constexpr Container kViewing[] = {Mp4, Mov, Mkv};
  static constexpr Container kMov[] = {Mov};
  static constexpr Container kMkv[] = {Mkv};
  static constexpr Container kStills[] = {Stills};
  if (sampling == Rgb) return kStills;
  if (family == H264) return kViewing;
  if (family == V210) return kMov;
  if (family == Ffv1) return kMkv;
  return kEditing;
}

Layout Codec::layout(int width, int height, FieldOrder fields) const {
  return {.width = width,
          .height = height,
          .depth = depth,
          .rgb = sampling == Rgb,
          .chroma_shift_x = sampling == Ycc420 || sampling == Ycc422 ? 1 : 0,
          .chroma_shift_y = sampling == Ycc420 ? 1 : 0,
          .siting_y = sampling == Ycc420 ? 0.5F : 0,
          .fields = fields};
}

std::span<const Codec> codecs() { return kCodecs; }

const Codec& codec_named(std::string_view typed) { return require_id(kCodecs, "codec", typed); }

}  // namespace rushes
