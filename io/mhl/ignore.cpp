#include "io/mhl/ignore.h"

#include <fnmatch.h>

#include <algorithm>

namespace rushes::mhl {

bool is_ignored(const std::filesystem::path& path, const std::vector<std::string>& patterns) {
  return std::ranges::any_of(patterns, [&](std::string pattern) {
    if (pattern.ends_with('/')) pattern.pop_back();
    if (pattern.starts_with("**/")) pattern.erase(0, 3);
    if (pattern.find('/') != std::string::npos) {
      return fnmatch(pattern.c_str() + (pattern.starts_with('/') ? 1 : 0), path.c_str(),
                     FNM_LEADING_DIR) == 0;
    }
    return std::any_of(path.begin(), path.end(), [&](const std::filesystem::path& name) {
      return fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
    });
  });
}

void add_pattern(const std::string& pattern, std::vector<std::string>& patterns) {
  if (std::ranges::count(patterns, pattern) == 0) patterns.push_back(pattern);
}

std::string pattern_for(const std::string& name) {
  // Programs disagree on how many letters a run of other bytes makes, but it is at least one.
  constexpr std::string_view kNotAscii = "[! -~]*";
  std::string pattern;
  for (const char letter : name) {
    if (letter < ' ' || letter > '~') {
      if (!pattern.ends_with(kNotAscii)) pattern += kNotAscii;
    } else {
      pattern += std::string_view(" !#*?[\\").find(letter) == std::string_view::npos ? letter : '?';
    }
  }
  return pattern;
}

}  // namespace rushes::mhl
