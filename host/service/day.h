#pragma once

#include <string>

// A shooting day is a folder that is named for one, such as day12, monday or 2026-03-14.
namespace rushes::service {

// A relative path, as far as the first such folder in it. Empty if it has none.
std::string day_folder(const std::string& folders);

// Whether the names of two such folders show that they are of different days.
bool are_other_days(const std::string& a, const std::string& b);

}  // namespace rushes::service
