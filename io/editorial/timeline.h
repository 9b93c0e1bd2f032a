#pragma once

#include <string>
#include <vector>

#include "host/frame/frame_range.h"
#include "host/frame/layout.h"
#include "host/frame/timecode.h"

// A day's dailies end to end, in the forms that editing programs import.
namespace rushes {

// It stands near the start of each, and by it rushes knows its own.
constexpr std::string_view kTimelineSignature = "rushes timeline, format 1";

struct TimelineClip {
  std::string name;
  std::string path;  // absolute
  Timecode start;    // with the daily's rate
  FrameNumber frames = 0;
  int width = 0;
  int height = 0;
  Ratio pixel_aspect;
  FieldOrder fields = FieldOrder::Progressive;
  int sound_tracks = 0;
  int sound_channels = 0;  // of all its tracks
  int sample_rate = 0;

  std::string reel;
  std::string scene;
  std::string take;
  bool circled = false;
  std::string notes;
  std::string camera;
  std::string original;  // absolute
  // Letters, digits and signs that need no escaping. It is kept where no editor shows it.
  std::string memo;

  // As many frames at `rate` as it fills.
  FrameNumber length_at(Ratio rate) const;
  std::string url() const;
};

struct EditTimeline {
  std::string name;
  // There is at least one.
  std::vector<TimelineClip> clips;

  // The first of those with the commonest rate and size, which the timeline takes.
  const TimelineClip& usual_clip() const;
};

std::string otio_text(const EditTimeline& timeline);
// Version 1.7. From 1.9 on, OpenTimelineIO no longer finds the media.
std::string fcpxml_text(const EditTimeline& timeline);
// Final Cut Pro 7's XML, for Premiere Pro and Resolve.
std::string xmeml_text(const EditTimeline& timeline);

}  // namespace rushes
