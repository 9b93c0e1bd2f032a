#pragma once

#include "host/match/alignment.h"
#include "host/match/samples.h"

namespace rushes::match {

// A sample for each small block of the source that is not clipped in either picture, and whose
// surroundings look the same in both under one of the surfaces. Features lie on edges, where a
// colour is least certain; blocks cover the even parts between them too.
Samples sample_blocks(const Image& reference, const Image& source,
                      const std::vector<Surface>& surfaces);

}  // namespace rushes::match
