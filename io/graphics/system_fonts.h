#pragma once

#include <optional>
#include <string>

namespace rushes {

struct FontFile {
  std::string path;
  int index = 0;  // in a collection
};

// The installed outline font that has this character and is most like a bold sans-serif.
// Thread-safe.
std::optional<FontFile> system_font_with(char32_t character);

}  // namespace rushes
