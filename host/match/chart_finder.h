#pragma once

#include "host/match/chart.h"

namespace rushes::match {

// What might be charts, the largest first: grids of differing patches, and rows of rising greys.
std::vector<Chart> find_charts(const Image& image);

}  // namespace rushes::match
