#pragma once

#include "host/match/workflow/camera_clip.h"
#include "io/looks/match_file.h"

// A match in words, for the terminal and the report.
namespace rushes {

// Labels and values.
using MatchFacts = std::vector<std::pair<std::string, std::string>>;

MatchFacts facts_of(const Match& match, const MatchNotes& notes, const CameraClip& reference,
                    const CameraClip& source);

}  // namespace rushes
