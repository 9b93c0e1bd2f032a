#pragma once

#include <span>
#include <string>
#include <string_view>

namespace rushes {

// Without it, Excel does not take a file for UTF-8.
constexpr std::string_view kCsvStart = "\xef\xbb\xbf";

// A cell that a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_line(std::span<const std::string> cells);

}  // namespace rushes
