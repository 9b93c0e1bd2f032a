#pragma once

#include "host/options/options.h"
#include "io/clip_info.h"

// Which packing a clip's codes are in: the commonest fault in this trade.
namespace rushes {

// Whether an editing program, or rushes, wrote the file. A Lavf tag is no such evidence: a stream
// copy leaves one, and keeps the recorder's codes.
bool is_render(const ClipInfo& clip);

// With the reason.
std::pair<Packing, std::string> decide_packing(const ClipInfo& clip, const ConvertOptions& options,
                                               const Encoding& encoding);

// A warning if the picture contradicts the packing. Luma well under black disproves video range;
// nothing can disprove the others.
std::optional<std::string> doubt_about_packing(const ClipInfo& clip, const ColourSpace& space,
                                               Packing packing);

}  // namespace rushes
