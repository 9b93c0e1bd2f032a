#pragma once

#include <cstdint>
#include <limits>

namespace rushes {

// Frames count from 0, at the clip's constant rate.
using FrameNumber = std::int64_t;

// Some of a clip's frames. As in an EDL, the end is exclusive.
struct FrameRange {
  static constexpr FrameNumber kClipEnd = std::numeric_limits<FrameNumber>::max();

  FrameNumber first = 0;
  FrameNumber end = kClipEnd;

  bool operator==(const FrameRange&) const = default;
  bool is_whole_clip() const { return first == 0 && end == kClipEnd; }
};

}  // namespace rushes
