#pragma once

#include "host/dailies/discovery/sources.h"
#include "host/options/options.h"

namespace rushes {

// Makes one source of each recording that the camera spread over several files. Files are joined
// only if the card's metadata or their names say so, their formats match, and their timecode runs
// on. Where they seem to belong together and are not joined, the later gets a warning.
void join_spans(std::vector<Source>& sources, Joining joining);

// Gives each named file that starts a recording on a card the parts that follow it there, so that
// its daily is the one that the whole card gives.
void add_unnamed_parts(std::vector<Source>& sources, Joining joining);

}  // namespace rushes
