#pragma once

#include "host/plan/source/source_colour.h"

// How a clip is read for a match, and through one.
namespace rushes {

// decide_source_colour(), for options that have a match.
SourceColour decide_matched_colour(const ClipInfo& clip, ConvertOptions options,
                                   bool curve_is_needed);

// The part of that decision which needs no clip: the reference camera's space.
SourceColour decide_reference_colour(const Match& match, const ConvertOptions& options,
                                     bool curve_is_needed);

// What a match must remember of how the clip was read. `colour` was decided with `options`.
MatchedCamera camera_to_match(const ClipInfo& clip, const ConvertOptions& options,
                              const SourceColour& colour);

}  // namespace rushes
