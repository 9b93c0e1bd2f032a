#pragma once

#include <string>

#include "host/base/file.h"

// Whether a file is all there, by its container's framing alone. `convert` asks it of clips and of
// earlier dailies, and a watch folder of copies. A paused copy and a recording that was cut short
// look alike.
namespace rushes {

// `more_bytes` are those of the files that carry on where this one stops.
bool is_cut_short(const File& file, std::int64_t more_bytes = 0);

// Returns why a clip looks as if more is to come, as in "lacks its end", or an empty string.
std::string sign_of_more_to_come(const std::string& path);

}  // namespace rushes
