#include "host/codec/dnx/format/profiles.h"

#include <fmt/core.h>

#include "host/base/error.h"

namespace rushes::dnx {

int compression_id_for(const Codec& codec, const Layout& layout) {
  constexpr int k1080p[] = {1253, 1237, 1238, 1235};
  constexpr int k1080i[] = {0, 1242, 1243, 1241};
  constexpr int k720p[] = {0, 1252, 1251, 1250};
  if (codec.is(kDnxHr)) return 1274 - codec.profile;
  if (layout.width == 1920 && layout.height == 1080)
    return (layout.interlaced() ? k1080i : k1080p)[codec.profile];
  return layout.width == 1280 && layout.height == 720 && !layout.interlaced() ? k720p[codec.profile]
                                                                              : 0;
}

void check_encodable(const Codec& codec, const Layout& layout) {
  // FFmpeg's decoder takes no more than 512 rows of macroblocks.
  constexpr int kMaxHeight = 8192;
  const std::string picture =
      fmt::format("{}x{}{}", layout.width, layout.height, layout.interlaced() ? " interlaced" : "");
  if (compression_id_for(codec, layout) == 0) {
    const bool is_1080i = layout.width == 1920 && layout.height == 1080;
    throw Error(
        fmt::format("{} has no bit rate for {} pictures", codec.name, picture),
        fmt::format("Use --codec dnxhr-{}{}.", codec.id.substr(codec.id.find('-') + 1),
                    is_1080i ? ", or dnxhd-sq" : ", which takes other sizes, or add --size 1080p"));
  }
  if (layout.width < 256 || layout.height < 120) {
    throw Error(fmt::format("DNxHR needs at least 256x120, and the picture is {}", picture),
                "Use a larger --size, or a ProRes --codec.");
  }
  if (layout.height > kMaxHeight) {
    throw Error(
        fmt::format("DNxHR holds at most {} lines, and the picture is {}", kMaxHeight, picture),
        "Use a smaller --size, or a ProRes --codec.");
  }
}

}  // namespace rushes::dnx
