#include "host/plan/source/source_levels.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/plan/source/provenance.h"
#include "io/source/frame_sampler.h"
#include "io/source/picture_census.h"

namespace rushes {
namespace {

// In 10-bit codes: noise and sharpening reach this far under black.
constexpr double kMargin = 24;
constexpr double kTellingShare = 0.01;

double share_under(const PictureCensus& census, double limit) {
  double under = 0;
  for (std::size_t bin = 0; bin < census.luma.size(); ++bin) {
    const double code = 4.0 * static_cast<double>(bin);
    // Captions and masks are drawn at video black, whatever the curve.
    const bool drawn = code >= 60 && code < 68;
    if (code + 4 <= limit && !drawn) under += census.luma[bin];
  }
  return under / std::max(census.blocks, 1);
}

}  // namespace

std::pair<Range, std::string> decide_range(const ClipInfo& clip, const ConvertOptions& options,
                                           const TransferFunction& transfer) {
  if (options.range) return {*options.range, "--range"};
  if (clip.flagged_full_range) return {Range::Full, "flagged full range"};
  if (transfer.usual_range == Range::Video) return {Range::Video, "not flagged full range"};
  if (is_render(clip)) return {Range::Video, "rendered by software, which rescales"};
  if (is_transcode(clip)) return {Range::Video, "encoded by FFmpeg, and not flagged full range"};
  if (clip.codec == "prores" && clip.facts.scales_prores)
    return {Range::Video, "the camera's own ProRes, which it rescales"};
  return {transfer.usual_range,
          fmt::format("recorders store {} unscaled, whatever the flag", transfer.name)};
}

std::string evidence_against_video_range(const ClipInfo& clip, const ColourSpace& space) {
  const double black_signal = space.curve().encode(0);
  if (clip.layout.rgb || clip.record || !(black_signal > 0.02)) return {};
  const double black = 64 + 876 * black_signal;
  double share = share_under(clip.census, black - kMargin);
  // The first frame is often a bright slate.
  if (share < kTellingShare) {
    glance_at_frames(clip, 2, [&](const Picture& picture) {
      share = share_under(census_of(picture, false), black - kMargin);
      return share < kTellingShare;
    });
  }
  if (share < kTellingShare) return {};
  return fmt::format(
      "{:.0f}% of the picture lies well under code {:.0f}, which is black for {} in video range",
      100 * share, black, space.transfer->name);
}

}  // namespace rushes
