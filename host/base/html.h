#pragma once

#include <string>
#include <string_view>

namespace rushes {

// Safe between tags and inside a quoted attribute, whatever bytes it is given.
std::string html_escaped(std::string_view text);
std::string html_unescaped(std::string_view html);

// The bytes as a URL that needs no other file.
std::string data_url(std::string_view mime_type, std::string_view bytes);

}  // namespace rushes
