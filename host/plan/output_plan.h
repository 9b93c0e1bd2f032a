#pragma once

#include "host/colour/plan.h"
#include "host/plan/captions.h"
#include "host/plan/route.h"
#include "host/plan/setup.h"
#include "host/plan/source/source_colour.h"
#include "io/clip/output_format.h"

namespace rushes {

// Every decision about one output of a clip, made before any work starts.
struct OutputPlan {
  ClipInfo clip;
  FrameRange range;
  SourceColour colour;
  ClipMetadata metadata;
  ColourSpace target;
  std::optional<Cdl> cdl;
  SoundChoice sound_choice = SoundChoice::All;
  BurnIn burn_in;
  std::vector<Caption> captions;
  // The description's source is then one field of the clip.
  bool drops_a_field = false;
  SizeRequest size;
  Description description;
  OutputFormat format;
  // It decides the format's depth and padding, so it is the same on every route.
  Implementation encoder = Implementation::Ffmpeg;
  // The decisions that shape the output, for its record. Later versions compare this text, so a
  // new setting is left out while it has its default.
  std::string settings;
  std::vector<std::string> warnings;
  // What the output will lack, as far as can be told beforehand.
  std::vector<std::string> faults;

  FrameRange daily_range() const { return metadata.in_daily(range); }
  // Then no two of its frames are alike, so a missing one cannot be a copy.
  bool burns_in_timecode() const;
};

// This is plan_clip's work for one output. Throws an Error if the options cannot be met.
OutputPlan plan_output(const ClipInfo& clip, FrameRange range, const SourceColour& colour,
                       const ClipMetadata& metadata, const Setup& setup);

}  // namespace rushes
