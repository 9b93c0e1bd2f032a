#include "host/bench/strip_trial.h"

#include <cmath>

#include "host/base/stopwatch.h"
#include "host/bench/counted_output.h"

namespace rushes {
namespace {

constexpr int kStrips = 3;
constexpr int kStripWidth = 128;
constexpr std::size_t kMostPictures = 48;

}  // namespace

StripTrial::StripTrial(const VideoFormat& format) : strips_(format) {
  strips_.layout.width = std::min(format.layout.width, kStrips * kStripWidth);
  share_ = static_cast<double>(strips_.layout.width) / format.layout.width;
  strips_.bit_rate = std::llround(static_cast<double>(format.bit_rate) * share_);
}

void StripTrial::add(const Picture& picture) {
  if (pictures_.size() == kMostPictures) return;
  const Layout& layout = strips_.layout;
  const Picture& strips = pictures_.emplace_back(allocate_picture(layout));
  const int size = layout.sample_bytes();
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int kept = layout.plane_width(plane);
    const int left_out = picture.layout.plane_width(plane) - kept;
    for (int strip = 0; strip < kStrips; ++strip) {
      const int to = kept * strip / kStrips;
      const int from = to + left_out * (2 * strip + 1) / (2 * kStrips);
      for (int y = 0; y < layout.plane_height(plane); ++y) {
        std::copy_n(picture.planes[plane].row(y) + from * size,
                    (kept * (strip + 1) / kStrips - to) * size,
                    strips.planes[plane].row(y) + to * size);
      }
    }
  }
}

StripTrial::Cost StripTrial::encode() const {
  if (pictures_.empty()) return {};
  CountedOutput output(strips_, Implementation::Ffmpeg);
  const Stopwatch wall;
  const Stopwatch processor(Stopwatch::kProcessTime);
  for (const Picture& picture : pictures_) output.write_frame({.picture = picture});
  const double bytes = output.finish();
  const double frames = static_cast<double>(pictures_.size()) * share_;
  return {wall.seconds() / frames, processor.seconds() / frames, bytes / share_};
}

}  // namespace rushes
