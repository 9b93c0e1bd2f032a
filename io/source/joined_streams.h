#pragma once

#include "io/source/probe.h"

namespace rushes {

// If a transport stream's codecs change on the way, makes a part of each stretch.
void follow_changes_of_codec(ClipInfo& clip, ProbeNeed need);

}  // namespace rushes
