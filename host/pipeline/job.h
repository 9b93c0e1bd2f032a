#pragma once

#include "host/colour/plan.h"
#include "host/pipeline/grader.h"
#include "host/pipeline/source_colour.h"
#include "host/prores/format/encoding.h"
#include "io/output_format.h"

namespace rushes {

// Every decision about one clip, made before any work starts.
struct Job {
  ClipInfo clip;
  SourceColour colour;
  std::optional<Cdl> cdl;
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
};

// `options` are settled. Throws an Error if they cannot be met for this clip.
Job plan_job(const ClipInfo& clip, const ConvertOptions& options, const Grader& grader);

// The embedded reel; else the one in a camera's file name; else the stem.
std::string reel_of(const ClipInfo& clip);

}  // namespace rushes
