#pragma once

#include "io/demux/demuxer.h"

namespace rushes {

// Sets `metadata` and `picture_encoder`.
void read_text_tags(const Demuxer& input, ClipInfo& info);

// Containers hang the same tags on the file, the picture, or a track of their own.
std::string tag_anywhere(const Demuxer& input, const ClipInfo& info, const char* key);

// Sets the reel and the date. The camera's facts must be known.
void read_labels(const Demuxer& input, ClipInfo& info);

}  // namespace rushes
