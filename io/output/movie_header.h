#pragma once

#include "host/base/file.h"
#include "io/clip/output_format.h"

namespace rushes {

// An index in front of the frames cannot grow. Given to libavformat as the picture's handler name,
// this keeps room for amend_movie_header.
std::string movie_header_room(const OutputFormat& format);

// Corrects the index of a MOV or MP4 file that libavformat has finished. It moves the keys from
// `udta` to where Apple's programs look, and adds the field order of DNx and a 360-degree
// projection. If `is_in_use`, the file is whole at every moment.
void amend_movie_header(const File& file, const OutputFormat& format, bool is_in_use);

}  // namespace rushes
