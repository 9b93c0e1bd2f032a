#pragma once

#include "host/base/file.h"
#include "io/demux/demuxer.h"

namespace rushes {

// Sets a clip's layout, shape and colour tags, from its container and its first frame. `file` is
// null for a feed, and `coded` is that frame's packet. Throws an Error for a picture that cannot be
// read rightly.
void read_picture_facts(const Demuxer& input, const File* file, const AVFrame& frame,
                        std::string_view coded, ClipInfo& clip);

}  // namespace rushes
