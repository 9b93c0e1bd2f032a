#pragma once

#include "host/options/options.h"
#include "io/clip/clip_info.h"

// Which packing a clip's codes are in: the commonest fault in this trade.
namespace rushes {

// With the reason. It goes by the clip's headers alone.
std::pair<Range, std::string> decide_range(const ClipInfo& clip, const ConvertOptions& options,
                                           const TransferFunction& transfer);

// What in the picture shows that this log is not in video range, or nothing. Luma well under
// black disproves video range; nothing can disprove the others.
std::string evidence_against_video_range(const ClipInfo& clip, const ColourSpace& space);

}  // namespace rushes
