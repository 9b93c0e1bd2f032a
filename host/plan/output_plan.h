#pragma once

#include "host/codec/prores/format/encoding.h"
#include "host/colour/plan.h"
#include "host/plan/captions.h"
#include "host/plan/grader.h"
#include "host/plan/source/source_colour.h"
#include "io/clip/output_format.h"

namespace rushes {

// Every decision about one output of a clip, made before any work starts.
struct OutputPlan {
  ClipInfo clip;
  SourceColour colour;
  ClipMetadata metadata;
  ColourSpace target;
  std::optional<Cdl> cdl;
  SoundChoice sound_choice = SoundChoice::All;
  BurnIn burn_in;
  std::vector<Caption> captions;
  // The description's source is then one field of the clip.
  bool drops_a_field = false;
  double desqueeze = 1;
  Description description;
  OutputFormat format;
  // Otherwise libavcodec decodes.
  bool native_decoder = false;
  // Set if rushes' own encoder is to be used.
  std::shared_ptr<const prores::EncodingPlan> prores;
  // The decisions that shape the output, for its record. Later versions compare this text, so a
  // new setting is left out while it has its default.
  std::string settings;
  std::vector<std::string> warnings;
  // What the output will lack, as far as can be told beforehand.
  std::vector<std::string> faults;
};

// `options` are settled. Throws an Error if they cannot be met for this clip.
OutputPlan plan_output(const ClipInfo& clip, const SourceColour& colour,
                       const ClipMetadata& metadata, const ConvertOptions& options,
                       const Grader& grader);

// The same for a clip by itself, with no card and no recorder.
OutputPlan plan_output(const ClipInfo& clip, const ConvertOptions& options, const Grader& grader);

// The top field of an interlaced picture, as a picture of its own.
Layout top_field(Layout layout);

}  // namespace rushes
