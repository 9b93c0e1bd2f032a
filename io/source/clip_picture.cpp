#include "io/source/clip_picture.h"

#include <fmt/core.h>

extern "C" {
#include <libavutil/dovi_meta.h>
#include <libavutil/spherical.h>
#include <libavutil/stereo3d.h>
}

#include "host/base/error.h"
#include "io/camera/exif.h"
#include "io/framing/aperture.h"
#include "io/framing/box_bytes.h"
#include "io/framing/still_header.h"
#include "io/libav/compat.h"
#include "io/libav/pixel_format.h"

namespace rushes {
namespace {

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

std::optional<Orientation> turn_in_matrix(const AVStream& stream, const AVFrame& frame) {
  const auto* matrix = libav::side_data_of<std::int32_t>(stream, AV_PKT_DATA_DISPLAYMATRIX);
  const AVFrameSideData* side = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
  if (matrix == nullptr && side != nullptr)
    matrix = reinterpret_cast<const std::int32_t*>(side->data);
  if (matrix == nullptr) return std::nullopt;
  // A stored (x, y) is shown at (m0 x + m3 y, m1 x + m4 y).
  if (std::abs(std::int64_t{matrix[1]}) > std::abs(std::int64_t{matrix[0]}))
    return Orientation{true, matrix[3] < 0, matrix[1] < 0};
  return Orientation{false, matrix[0] < 0, matrix[4] < 0};
}

// TIFF and PNG say it as Exif does, by a number from 1 to 8.
Orientation turn_in_still(Bytes coded) {
  constexpr int kOrientationTag = 0x112;
  const std::size_t chunk =
      coded.starts_with("\x89PNG") ? coded.substr(0, coded.find("IDAT")).find("eXIf") : Bytes::npos;
  const Bytes exif = chunk != Bytes::npos ? coded.substr(chunk + 4) : coded;
  const std::uint32_t code = camera::Directory::of_tiff(exif).integer(kOrientationTag).value_or(0);
  if (code < 1 || code > 8) return read_still_header(coded).orientation;
  return {code > 4, (code - 1) % 4 == 1 || (code - 1) % 4 == 2, (code - 1) % 4 >= 2};
}

void find_shape(const Demuxer& input, const File* file, const AVFrame& frame, Bytes coded,
                ClipInfo& clip) {
  const AVStream& stream = input.stream(clip.video_stream);
  const Bytes still = clip.container.ends_with("_pipe") ? coded : Bytes();
  clip.orientation = turn_in_matrix(stream, frame).value_or(turn_in_still(still));
  const StillHeader header = read_still_header(still);
  if (header.window_left < 0 || header.window_top < 0) {
    throw Error("its display window starts outside the picture, which FFmpeg cannot decode",
                "Save it again with its display window at 0, 0.");
  }
  const std::optional<Aperture> aperture =
      file != nullptr
          ? read_aperture(*file, input.mxf_header(), clip.layout.width, clip.layout.height)
          : std::nullopt;
  clip.orientation.margins =
      aperture ? aperture->margins : Margins{header.window_left, header.window_top};

  for (const AVRational aspect : {stream.codecpar->sample_aspect_ratio, frame.sample_aspect_ratio,
                                  aperture ? AVRational{} : stream.sample_aspect_ratio}) {
    if (aspect.num > 0 && aspect.den > 0) clip.pixel_aspect = {aspect.num, aspect.den};
  }
  if (aperture) clip.pixel_aspect = aperture->pixel_aspect.value_or(clip.pixel_aspect);
  if (clip.orientation.transpose) std::swap(clip.pixel_aspect.num, clip.pixel_aspect.den);
}

// Returns the boxes of Google's Spherical Video V2, whichever way the source said it.
std::string projection_boxes(const AVStream& stream) {
  const auto* sphere = libav::side_data_of<AVSphericalMapping>(stream, AV_PKT_DATA_SPHERICAL);
  if (sphere == nullptr || sphere->projection > AV_SPHERICAL_EQUIRECTANGULAR_TILE) return {};
  const std::string shape =
      sphere->projection == AV_SPHERICAL_CUBEMAP
          ? box_bytes("cbmp", words_to_bytes({0, 0, sphere->padding}))
          : box_bytes("equi", words_to_bytes({0, sphere->bound_top, sphere->bound_bottom,
                                              sphere->bound_left, sphere->bound_right}));
  const std::string pose =
      box_bytes("prhd", words_to_bytes({0, sphere->yaw, sphere->pitch, sphere->roll}));
  std::string boxes = box_bytes("sv3d", box_bytes("svhd", words_to_bytes({0}) + "rushes" + '\0') +
                                            box_bytes("proj", pose + shape));
  const auto* eyes = libav::side_data_of<AVStereo3D>(stream, AV_PKT_DATA_STEREO3D);
  if (eyes == nullptr ||
      (eyes->type != AV_STEREO3D_TOPBOTTOM && eyes->type != AV_STEREO3D_SIDEBYSIDE))
    return boxes;
  return box_bytes("st3d",
                   words_to_bytes({0}) + (eyes->type == AV_STEREO3D_TOPBOTTOM ? '\1' : '\2')) +
         boxes;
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

// A file that is tagged again without being encoded again keeps its old tags in its pictures.
void weigh_containers_tags(const AVCodecParameters& codec, ClipInfo& clip) {
  constexpr int kBt2020TenBits = 14;
  constexpr int kHlg = 18;
  const auto is_known = [](int code) { return code != 0 && code != ColourTags::kUnspecified; };
  if (!is_known(codec.color_trc)) return;
  // This is how HLG is marked for players that do not know it.
  if (codec.color_trc == kHlg && clip.tags.transfer == kBt2020TenBits) clip.tags.transfer = kHlg;
  const ColourTags stated{
      is_known(codec.color_primaries) ? codec.color_primaries : clip.tags.primaries,
      codec.color_trc, is_known(codec.color_space) ? codec.color_space : clip.tags.matrix};
  if (space_of(stated).id() != space_of(clip.tags).id()) clip.rival_tags = stated;
}

void refuse_dolbys_own_colours(const AVStream& stream) {
  const auto* dolby =
      libav::side_data_of<AVDOVIDecoderConfigurationRecord>(stream, AV_PKT_DATA_DOVI_CONF);
  if (dolby == nullptr || dolby->dv_bl_signal_compatibility_id != 0) return;
  throw Error(
      fmt::format("it is Dolby Vision profile {}, whose colours only Dolby's decoder can read",
                  dolby->dv_profile),
      "Export it as HLG or PQ, and convert that.");
}

}  // namespace

void read_picture_facts(const Demuxer& input, const File* file, const AVFrame& frame,
                        std::string_view coded, ClipInfo& clip) {
  const AVStream& stream = input.stream(clip.video_stream);
  const AVCodecParameters& codec = *stream.codecpar;
  refuse_dolbys_own_colours(stream);
  clip.layout = layout_of(frame);
  clip.has_alpha = has_alpha(frame);
  clip.first_marks = marks_of(frame);
  if (!clip.container.ends_with("_pipe")) clip.layout.fields = field_order(frame, codec);
  clip.has_field_pictures =
      codec.codec_id == AV_CODEC_ID_HEVC && libav::field_order_of(frame) != FieldOrder::Progressive;
  if (clip.has_field_pictures) clip.layout.height *= 2;
  find_shape(input, file, frame, coded, clip);
  clip.projection = projection_boxes(stream);
  clip.tags = colour_tags(frame, codec);
  weigh_containers_tags(codec, clip);
  clip.flagged_full_range = flagged_full_range(frame, codec, clip.layout);
}

}  // namespace rushes
