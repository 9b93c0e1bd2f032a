#pragma once

#include "host/dailies/discovery/sources.h"

namespace rushes {

// Gives each OP-Atom picture file the sound files of its clip that lie beside it, which then are no
// sources of their own.
void gather_atoms(std::vector<Source>& sources);

}  // namespace rushes
