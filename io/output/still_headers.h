#pragma once

#include <string>

#include "host/base/file.h"
#include "io/clip/output_format.h"

// What libavcodec's PNG, DPX and OpenEXR encoders leave out of their headers.
namespace rushes {

// The coded picture as a file: with its timecode and rate where the format has a place for them,
// and with `record` unless that is empty.
std::string still_file(ByteSpan coded, const OutputFormat& format, std::int64_t frame,
                       const std::string& record);

// The header from the record on; empty if there is none.
std::string record_in_still(const File& file);

}  // namespace rushes
