#pragma once

#include <vector>

#include "host/base/file.h"
#include "host/frame/timecode.h"

namespace rushes {

// From `seconds` into the movie, the timecode runs on from `skipped_seconds` past a label.
struct TimecodeMark {
  double seconds = 0;
  Timecode timecode;
  double skipped_seconds = 0;
};

// Reads a QuickTime timecode track through its edit list, at the track's own rate. libavformat
// gives only its first sample, and nothing if drop frame is set at a rate that cannot drop.
std::vector<TimecodeMark> read_timecode_track(const File& file);

}  // namespace rushes
