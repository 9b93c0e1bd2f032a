#pragma once

#include "io/source/probe.h"

namespace rushes {

// If a transport stream's codecs change on the way, makes a part of each stretch. Without
// `reads_all`, it may miss a change that is undone later, and reading then throws UnforeseenCodecs.
void follow_changes_of_codec(ClipInfo& clip, ProbeNeed need, bool reads_all);

}  // namespace rushes
