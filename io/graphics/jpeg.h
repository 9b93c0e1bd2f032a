#pragma once

#include <string>

#include "host/base/bytes.h"

namespace rushes {

// `rgb` is rows of three bytes a pixel, with no padding. The quality suits thumbnails.
std::string encode_jpeg(int width, int height, ByteSpan rgb);

}  // namespace rushes
