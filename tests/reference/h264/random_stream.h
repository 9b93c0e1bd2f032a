#pragma once

#include <vector>

#include "host/codec/h264/format/headers.h"
#include "host/frame/noise.h"

namespace rushes::h264::reference {

// Returns valid frames with start codes, in which every choice is random. They hold codes that an
// encoder would hardly ever choose. Each frame has its own parameter sets.
std::vector<std::vector<std::uint8_t>> random_stream(const Shape& shape, int frames,
                                                     Random& random);

}  // namespace rushes::h264::reference
