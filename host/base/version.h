#pragma once

#include <string>

namespace rushes {

/// Of this release, such as "1.0.0".
std::string program_version();

}  // namespace rushes
