#include "io/media/luma_census.h"

#include <algorithm>

#include "io/media/frame_sampler.h"

namespace rushes {

void count_luma(const Picture& picture, LumaCensus& census) {
  // The mean of a few neighbours has less of the noise that reaches under black.
  constexpr int kRun = 4;
  constexpr int kSamplesAcross = 128;
  const Layout& layout = picture.layout;
  if (layout.rgb || layout.width < kRun) return;
  const double bins_per_code = static_cast<double>(census.size()) / (layout.max_code() + 1);
  for (int y = 0; y < layout.height; y += std::max(layout.height / kSamplesAcross, 1)) {
    for (int x = 0; x + kRun <= layout.width; x += std::max(layout.width / kSamplesAcross, kRun)) {
      double sum = 0;
      for (int i = 0; i < kRun; ++i) sum += picture.sample(0, x + i, y);
      ++census[std::min(static_cast<std::size_t>(sum / kRun * bins_per_code), census.size() - 1)];
    }
  }
}

LumaCensus census_of_later_frames(const ClipInfo& clip) {
  LumaCensus census{};
  if (clip.timing.frames < 3 || !can_seek(clip)) return census;
  for (const Picture& picture : sample_frames(clip, {1.0 / 3, 2.0 / 3}))
    count_luma(picture, census);
  return census;
}

}  // namespace rushes
