#pragma once

#include <optional>

#include "host/match/chart.h"
#include "host/match/fit.h"

// From the two cameras' frames to samples.
namespace rushes::match {

// What there is of one camera.
struct Shot {
  std::string name;           // for messages
  std::vector<Image> frames;  // at least one, all of a size
  CurveKnowledge knowledge;
  // Of a chart, if the user has given them.
  std::optional<Corners> corners;
};

struct SceneSamples {
  bool aligned = false;  // whether any two frames share a view
  Samples samples;
};

// If the frames are `paired`, each goes with the one at its own place in the other shot. Otherwise
// each goes with the one that it has most in common with.
SceneSamples gather_from_scene(const Shot& reference, const Shot& source, bool paired);

// The chart may be in any frame of each shot. Throws an Error if there is none at a shot's corners.
std::vector<Chart> charts_in(const Shot& shot, Grid grid);

// From the best chart that is in both.
Samples gather_from_charts(const std::vector<Chart>& reference, const std::vector<Chart>& source);

}  // namespace rushes::match
