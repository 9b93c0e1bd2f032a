#pragma once

#include "host/frame/frame_range.h"
#include "host/frame/timecode.h"

namespace rushes {

struct ClipInfo;
struct ConvertOptions;

// How a clip at another rate comes to play at the project's.
struct Retiming {
  Ratio from;
  Ratio to;
  // If so, frames are dropped or repeated. Otherwise it is conformed: every frame is kept, and
  // picture and sound play slower or faster.
  bool keeps_duration = false;

  std::string_view id() const { return keeps_duration ? "convert" : "conform"; }
  // The first of the daily's frames that shows this frame of the clip, or a later one. Each shows
  // the frame that is nearest in time.
  FrameNumber daily_frame(FrameNumber source_frame) const;
  FrameRange daily_range(FrameRange range) const;
  // Seconds of the clip that play in one of the daily.
  double speed() const { return keeps_duration ? 1 : to.value() / from.value(); }
  // "conformed from 50 to 25 fps"
  std::string text() const;
};

// Returns nullopt if the clip keeps its rate. Throws an Error for a feed that cannot.
std::optional<Retiming> retiming_for(const ClipInfo& clip, const ConvertOptions& options);

}  // namespace rushes
