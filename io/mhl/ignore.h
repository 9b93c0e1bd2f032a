#pragma once

#include <filesystem>
#include <string>
#include <vector>

// A history's ignore patterns, which are those of .gitignore, less negation.
namespace rushes::mhl {

// Whether they fit the path, or a folder on it.
bool is_ignored(const std::filesystem::path& path, const std::vector<std::string>& patterns);

// Unless it is there already.
void add_pattern(const std::string& pattern, std::vector<std::string>& patterns);

// A pattern in plain ASCII that fits this name, and as few others as may be.
std::string pattern_for(const std::string& name);

}  // namespace rushes::mhl
