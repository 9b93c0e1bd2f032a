#pragma once

#include "host/options/options.h"
#include "io/clip_info.h"

namespace rushes {

// What a clip's codes are taken to mean, and why.
struct SourceColour {
  ColourSpace space;
  Representation representation;
  // Otherwise `space` only follows the colour tags, which cannot name a log.
  bool curve_is_known = false;

  std::string curve_evidence;
  std::string gamut_evidence;
  std::string range_evidence;
  std::string matrix_evidence;
  std::vector<std::string> warnings;
};

SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options);

}  // namespace rushes
