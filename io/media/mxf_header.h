#pragma once

#include "host/base/file.h"
#include "io/output_format.h"

namespace rushes {

// Corrects, in place, the header of an MXF file that libavformat has finished.
//
// Package ids: it draws only 32 random bits for them, so two files of a long show can meet, and an
// editor then takes one for the other. They get 120.
//
// Size: it rounds ProRes up to whole macroblocks, and its own decoder then warns of a change.
//
// Fields: it calls all ProRes progressive, and states the field order only for MPEG-2.
void amend_mxf_header(const File& file, const OutputFormat& format);

}  // namespace rushes
