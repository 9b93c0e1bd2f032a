#pragma once

#include "host/options/options.h"
#include "io/clip_info.h"

namespace rushes {

// What a clip's codes are taken to mean, and why. With --match, `representation` is still the
// clip's own, and the rest describes the reference camera that the clip is made to look like.
struct SourceColour {
  ColourSpace space;
  Representation representation;
  // Otherwise `space` only follows the colour tags, which cannot name a log.
  bool curve_is_known = false;
  // What an output that keeps the encoding says of itself, unless the curve is known.
  ColourTags tags;

  std::string curve_evidence;
  std::string gamut_evidence;
  std::string range_evidence;
  std::string matrix_evidence;
  std::vector<std::string> warnings;
};

SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options);

// The part of that decision which, with a match, needs no clip: the reference camera's space.
SourceColour decide_reference_colour(const MatchedCamera& reference, const ConvertOptions& options);

// What a match must remember of how the clip was read. `colour` was decided with `options`.
MatchedCamera camera_to_match(const ClipInfo& clip, const ConvertOptions& options,
                              const SourceColour& colour);

}  // namespace rushes
