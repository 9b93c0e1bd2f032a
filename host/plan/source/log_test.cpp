#include "host/plan/source/log_test.h"

#include <algorithm>
#include <numeric>

#include "host/plan/source/provenance.h"
#include "io/source/frame_sampler.h"
#include "io/source/picture_census.h"

namespace rushes {
namespace {

constexpr int kFramesToSee = 8;
// One frame could be bars, a title or a flash.
constexpr int kWitnesses = 2;

// Cameras' logs put black at code 90 or above. Stretched from video range to full, that is 30.
constexpr int kUnderEveryBlack = 84;
constexpr int kUnderStretchedBlack = 20;
constexpr double kTellingShareOfBlack = 0.005;
constexpr double kTellingShareOfVivid = 0.03;
constexpr double kTellingShareOfRepeats = 0.4;

bool disproves_log(const PictureCensus& census, bool may_be_stretched) {
  const int floor = may_be_stretched ? kUnderStretchedBlack : kUnderEveryBlack;
  const int black = std::accumulate(census.luma.begin(), census.luma.begin() + floor / 4, 0);
  return black > kTellingShareOfBlack * census.blocks ||
         std::max(census.vivid, may_be_stretched ? 0 : census.without_blue) >
             kTellingShareOfVivid * census.blocks;
}

}  // namespace

bool pictures_disprove_log(const ClipInfo& clip, bool may_be_drawn) {
  const bool may_be_stretched = clip.flagged_full_range && !clip.layout.rgb && is_transcode(clip);
  int seen = 0;
  int witnesses = 0;
  int graphics = 0;
  const auto count = [&](const PictureCensus& census) {
    seen += census.blocks > 0 ? 1 : 0;
    witnesses += disproves_log(census, may_be_stretched) ? 1 : 0;
    graphics += census.repeated > kTellingShareOfRepeats * census.blocks ? 1 : 0;
    return witnesses < kWitnesses;
  };
  count(clip.census);
  glance_at_frames(clip, kFramesToSee - 1, [&](const Picture& picture) {
    return count(census_of(picture, clip.flagged_full_range));
  });
  return witnesses >= std::clamp(seen, 1, kWitnesses) || (may_be_drawn && graphics == seen);
}

}  // namespace rushes
