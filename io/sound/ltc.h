#pragma once

#include "io/clip/clip_info.h"

namespace rushes {

// Timecode that a camera recorded as sound.
struct Ltc {
  int channel = 0;  // over all the clip's tracks, from 1
  // A frame of the code, and when in the clip it starts.
  Timecode timecode;
  double seconds = 0;
};

// Listens to the start of the clip: to one channel, or with 0 to each.
std::optional<Ltc> find_ltc(const ClipInfo& clip, int channel);

}  // namespace rushes
