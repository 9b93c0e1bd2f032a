#pragma once

#include <filesystem>
#include <vector>

namespace rushes {

// In no order. What cannot be read is left out, and a file has none.
inline std::vector<std::filesystem::path> entries_in(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> entries;
  std::error_code failure;
  for (std::filesystem::directory_iterator entry(folder, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    entries.push_back(entry->path());
  }
  return entries;
}

}  // namespace rushes
