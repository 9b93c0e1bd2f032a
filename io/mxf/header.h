#pragma once

#include "host/base/file.h"
#include "io/clip/output_format.h"

namespace rushes {

// A header cannot grow once frames follow it. Given to libavformat as the product's name, this
// keeps room for amend_mxf_header.
inline std::string mxf_header_room() { return std::string(400, '-'); }

// Corrects, in place, the header of an MXF file that libavformat has finished.
//
// Package ids: it draws only 32 random bits for them, so two files of a long show can meet, and an
// editor then takes one for the other. They get 120.
//
// The picture's descriptor is replaced. libavformat rounds ProRes up to whole macroblocks, calls
// all of it progressive, and states the field order only for MPEG-2. FFmpeg 9 also describes all
// DNxHR 444 as full-range RGB, with no primaries or transfer.
void amend_mxf_header(const File& file, const OutputFormat& format);

}  // namespace rushes
