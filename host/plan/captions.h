#pragma once

#include "host/plan/clip_metadata.h"

namespace rushes {

// One box of burnt-in text.
struct Caption {
  bool at_top = false;
  std::string text;
  // If set, it follows the text.
  std::optional<RunningTimecode> timecode;
};

// In order from left to right. A field that the clip has no value for is left out.
std::vector<Caption> captions_for(const BurnIn& wanted, const ClipInfo& clip,
                                  const ClipMetadata& metadata);

// Stands for all that is burnt in, for an output's record.
std::string burn_in_digest(const BurnIn& wanted, const std::vector<Caption>& captions);

}  // namespace rushes
