#include "host/pipeline/source_levels.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/media/luma_census.h"

namespace rushes {
namespace {

// In 10-bit codes: noise and sharpening reach this far under black.
constexpr double kMargin = 24;
constexpr double kTellingShare = 0.01;
// Colour bars have patches under black.
constexpr double kTellingShareOfFinishedPicture = 0.03;

double share_under(const LumaCensus& census, double limit) {
  double under = 0;
  double all = 0;
  for (std::size_t bin = 0; bin < census.size(); ++bin) {
    const double code = 4.0 * static_cast<double>(bin);
    // Bars and masks are drawn at video black, whatever the curve.
    const bool bar = code >= 60 && code < 68;
    if (code + 4 <= limit && !bar) under += census[bin];
    all += census[bin];
  }
  return all > 0 ? under / all : 0;
}

}  // namespace

bool is_render(const ClipInfo& clip) {
  const std::string writer =
      lower_case(clip.tag("encoder") + clip.tag("product_name") + clip.tag("software"));
  for (const std::string_view editor :
       {"resolve", "media composer", "adobe", "compressor", "final cut"}) {
    if (writer.find(editor) != std::string::npos) return true;
  }
  return clip.record.has_value();
}

std::pair<Packing, std::string> decide_packing(const ClipInfo& clip, const ConvertOptions& options,
                                               const Encoding& encoding) {
  if (options.range) return {*options.range, "--range"};
  if (clip.flagged_full_range) return {Packing::Full, "flagged full range"};
  if (encoding.usual_packing == Packing::Video) return {Packing::Video, "not flagged full range"};
  if (is_render(clip)) return {Packing::Video, "rendered by software, which rescales"};
  if (clip.codec == "prores" && clip.facts.scales_prores)
    return {Packing::Video, "the camera's own ProRes, which it rescales"};
  return {encoding.usual_packing,
          fmt::format("recorders store {} unscaled, whatever the flag", encoding.name)};
}

std::optional<std::string> doubt_about_packing(const ClipInfo& clip, const ColourSpace& space,
                                               Packing packing) {
  if (packing != Packing::Video || clip.layout.rgb) return std::nullopt;
  const double black_signal = std::max(space.curve().encode(0), 0.0);
  const double black = 64 + 876 * black_signal;
  double share = share_under(clip.luma, black - kMargin);
  // Log is where this goes wrong, and its first frame is often a bright slate.
  if (share < kTellingShare && black_signal > 0.02)
    share = share_under(census_of_later_frames(clip), black - kMargin);
  if (share < (space.for_display() ? kTellingShareOfFinishedPicture : kTellingShare))
    return std::nullopt;
  return fmt::format(
      "{:.0f}% of the picture lies well under code {:.0f}, which is black for {} in video range, "
      "so the levels are probably wrong. Try --range {}",
      100 * share, black, space.encoding->name,
      space.encoding->usual_packing == Packing::Ire ? "ire" : "full");
}

}  // namespace rushes
