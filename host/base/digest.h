#pragma once

#include <string>
#include <string_view>

namespace rushes {

// Sixteen hexadecimal digits that stand for the bytes. Outputs store them, so they never change.
std::string digest_of(std::string_view bytes);

}  // namespace rushes
