#pragma once

#include "host/dailies/discovery/sources.h"
#include "host/options/options.h"

namespace rushes {

// Makes one source of each run of numbered stills that were found in a folder. It opens no file.
void join_sequences(std::vector<Source>& sources, Sequences which);

}  // namespace rushes
