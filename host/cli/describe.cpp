#include "host/cli/describe.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace rushes::cli {
namespace {

std::string_view sampling_name(const Layout& layout) {
  if (layout.rgb) return "RGB";
  if (layout.chroma_shift_x == 0) return layout.chroma_shift_y == 0 ? "4:4:4" : "4:4:0";
  if (layout.chroma_shift_x == 1) return layout.chroma_shift_y == 0 ? "4:2:2" : "4:2:0";
  return layout.chroma_shift_y == 0 ? "4:1:1" : "4:1:0";
}

}  // namespace

std::string describe_picture(const ClipInfo& clip) {
  const Layout layout = clip.upright_layout();
  const std::string coding =
      fmt::format("{} {}-bit {}", clip.codec, layout.depth, sampling_name(clip.layout));
  if (clip.still) return fmt::format("{}x{} still, {}", layout.width, layout.height, coding);
  return fmt::format("{}x{}{}, {} fps{}, {} frames, {}", layout.width, layout.height,
                     layout.interlaced() ? " interlaced" : "", rate_name(clip.timing.rate),
                     clip.timing.kind == Timing::Kind::Variable ? " (variable)" : "",
                     clip.timing.frames, coding);
}

std::string describe_colour(const SourceColour& colour, const ClipInfo& clip) {
  std::string text = fmt::format(
      "{} ({}), {} gamut{}, {} range ({})", colour.space.encoding->name, colour.curve_evidence,
      colour.space.gamut->name,
      colour.gamut_evidence == colour.curve_evidence ? " (likewise)"
                                                     : " (" + colour.gamut_evidence + ")",
      id_of(kPackings, colour.representation.packing), colour.range_evidence);
  if (!clip.layout.rgb)
    text += fmt::format(", {} matrix ({})", id_of(kYccMatrices, colour.representation.matrix),
                        colour.matrix_evidence);
  return text;
}

std::string describe_duration(double seconds) {
  const long whole = std::lround(seconds);
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      widths[i] = std::max(widths[i], row[i].size() + 2);
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text += fmt::format("{:{}}", printable(row[i]), i + 1 < row.size() ? widths[i] : 1);
    text += '\n';
  }
  return text;
}

}  // namespace rushes::cli
