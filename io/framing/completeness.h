#pragma once

#include <string>

#include "host/base/file.h"

namespace rushes {

bool movie_is_cut_short(const File& file);

// Returns why a clip looks as if more is to come, as in "lacks its end", or an empty string. It
// goes by the container's framing alone, so a paused copy and a recording that was cut short look
// alike.
std::string sign_of_more_to_come(const std::string& path);

}  // namespace rushes
