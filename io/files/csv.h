#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rushes {

// Without it, Excel does not take a file for UTF-8.
constexpr std::string_view kCsvStart = "\xef\xbb\xbf";

// A cell that a spreadsheet would take for a formula gets an apostrophe in front.
std::string csv_line(std::span<const std::string> cells);

struct TextRow {
  int line = 0;  // where it starts
  std::vector<std::string> cells;
};

// Text with plain line feeds, as spreadsheets save it: a cell in quotes may hold separators, line
// breaks and doubled quotes. A quote that does not enclose a whole cell is just a character.
// Blank rows are left out.
std::vector<TextRow> rows_of(std::string_view text, char separator);

}  // namespace rushes
