#pragma once

#include <string_view>

namespace rushes::service {

// A file of host/service/dashboard, as it was when the program was built. Empty if there is none.
std::string_view asset(std::string_view name);

}  // namespace rushes::service
