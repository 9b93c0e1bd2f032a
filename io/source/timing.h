#pragma once

#include "io/clip/clip_info.h"
#include "io/demux/demuxer.h"

namespace rushes {

// Works out the rate and length of a video stream. `timestamps` are those of the packets read so
// far; more are read if the container has no index to tell. `field_rate` is what the bitstream
// says of an interlaced picture, or 0. The start is left to the caller.
Timing measure_timing(Demuxer& input, int stream, std::vector<std::int64_t> timestamps,
                      double field_rate);

}  // namespace rushes
