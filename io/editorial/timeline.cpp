#include "io/editorial/timeline.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "host/base/text.h"

namespace rushes {

FrameNumber TimelineClip::length_at(Ratio rate) const {
  // The slack keeps a whole number from being rounded down past itself.
  const double length = static_cast<double>(frames) * rate.value() / start.rate.value() + 1e-6;
  return std::max<FrameNumber>(static_cast<FrameNumber>(length), 1);
}

std::string TimelineClip::url() const { return "file://" + percent_encoded(path, "/._-~"); }

const TimelineClip& EditTimeline::usual_clip() const {
  std::map<double, int> at_rate;
  std::map<std::pair<int, int>, int> at_size;
  for (const TimelineClip& clip : clips) {
    ++at_rate[clip.start.rate.value()];
    ++at_size[{clip.width, clip.height}];
  }
  return *std::ranges::max_element(clips, {}, [&](const TimelineClip& clip) {
    return std::pair(at_rate[clip.start.rate.value()], at_size[{clip.width, clip.height}]);
  });
}

}  // namespace rushes
