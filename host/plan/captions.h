#pragma once

#include "host/plan/clip_metadata.h"

namespace rushes {

// One place for burnt-in text.
struct Caption {
  bool at_top = false;
  std::string text;
  // If set, it follows the text.
  std::optional<RunningTimecode> timecode;
  // Its place is as wide as this at the least, whatever the clip's own text.
  std::string usual_text;
  // Whether that is only a guess at its length, so that it is given a share of any spare room.
  bool varies = false;

  bool is_blank() const { return text.empty() && !timecode; }
};

// In order from left to right. A field that the clip has no value for is blank, so that
// the others keep their places.
std::vector<Caption> captions_for(const BurnIn& wanted, const ClipInfo& clip,
                                  const ClipMetadata& metadata);

// Stands for all that is burnt in, for an output's record.
std::string burn_in_digest(const BurnIn& wanted, const std::vector<Caption>& captions);

}  // namespace rushes
