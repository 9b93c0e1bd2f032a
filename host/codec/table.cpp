#include "host/codec/table.h"

namespace rushes {
namespace {

using enum Codec::Sampling;
using enum Container;
using Alpha = CodecFamily::Alpha;
using Matrices = CodecFamily::Matrices;

constexpr Container kEditing[] = {Mov, Mxf, MxfAtom, Mkv};
constexpr Container kViewing[] = {Mp4, Mov, Mkv};
constexpr Container kMov[] = {Mov};
constexpr Container kMkv[] = {Mkv};
constexpr Container kStills[] = {Stills};

}  // namespace

constexpr CodecFamily kProRes{"prores", kEditing, Alpha::In444};
constexpr CodecFamily kDnxHr{
    .id = "dnxhd", .containers = kEditing, .matrices = Matrices::NotBt601, .codes_fields = false};
constexpr CodecFamily kDnxHd{
    .id = "dnxhd", .containers = kEditing, .matrices = Matrices::OnlyBt709};
constexpr CodecFamily kH264{.id = "h264", .containers = kViewing, .is_intra_only = false};
constexpr CodecFamily kHevc{.id = "hevc", .containers = kViewing, .is_intra_only = false};
constexpr CodecFamily kV210{"v210", kMov};
constexpr CodecFamily kFfv1{"ffv1", kMkv, Alpha::In16Bits};
constexpr CodecFamily kDpx{"dpx", kStills, Alpha::In16Bits};
constexpr CodecFamily kExr{"exr", kStills, Alpha::Always};
constexpr CodecFamily kPng{"png", kStills, Alpha::Always};

constexpr Codec kCodecs[] = {
    {"prores-proxy", "ProRes 422 Proxy", &kProRes, 0, Ycc422, 10, 0.73},
    {"prores-lt", "ProRes 422 LT", &kProRes, 1, Ycc422, 10, 1.64},
    {"prores-422", "ProRes 422", &kProRes, 2, Ycc422, 10, 2.37},
    {"prores-hq", "ProRes 422 HQ", &kProRes, 3, Ycc422, 10, 3.54},
    {"prores-4444", "ProRes 4444", &kProRes, 4, Ycc444, 12, 5.31},
    {"prores-4444xq", "ProRes 4444 XQ", &kProRes, 5, Ycc444, 12, 7.96},
    {"dnxhr-lb", "DNxHR LB", &kDnxHr, 0, Ycc422, 8, 0.73},
    {"dnxhr-sq", "DNxHR SQ", &kDnxHr, 1, Ycc422, 8, 2.34},
    {"dnxhr-hq", "DNxHR HQ", &kDnxHr, 2, Ycc422, 8, 3.54},
    {"dnxhr-hqx", "DNxHR HQX", &kDnxHr, 3, Ycc422, 10, 3.54},
    {"dnxhr-444", "DNxHR 444", &kDnxHr, 4, Ycc444, 10, 7.08},
    {"dnxhd-lb", "DNxHD LB", &kDnxHd, 0, Ycc422, 8, 0.73},
    {"dnxhd-sq", "DNxHD SQ", &kDnxHd, 1, Ycc422, 8, 2.34},
    {"dnxhd-hq", "DNxHD HQ", &kDnxHd, 2, Ycc422, 8, 3.54},
    {"dnxhd-hqx", "DNxHD HQX", &kDnxHd, 3, Ycc422, 10, 3.54},
    {"h264", "H.264", &kH264, 0, Ycc420, 8, 0.25},
    {"v210", "Uncompressed 10-bit", &kV210, 0, Ycc422, 10, 21.4},
    {"ffv1", "FFV1", &kFfv1, 0, Ycc444, 12, 18},
    {"dpx", "DPX", &kDpx, 0, Rgb, 10, 32},
    {"exr", "OpenEXR", &kExr, 0, Rgb, kFloatDepth, 40},
    {"png", "PNG", &kPng, 0, Rgb, 16, 40},
};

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
