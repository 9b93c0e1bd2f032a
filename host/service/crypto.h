#pragma once

#include <string>
#include <string_view>

namespace rushes::service {

// In lower-case hexadecimal.
std::string sha256(std::string_view bytes);
std::string hmac_sha256(std::string_view key, std::string_view bytes);

// Takes the same time wherever they differ.
bool same_secret(std::string_view a, std::string_view b);

// Returns the file of certificate authorities that this machine trusts, or an empty string. The
// bundle's libraries know only where Debian keeps it.
std::string system_authorities();

}  // namespace rushes::service
