#include "io/files/csv.h"

#include <algorithm>

#include <fmt/core.h>

#include "host/base/error.h"
#include "host/base/text.h"

namespace rushes {
namespace {

// Where the cell that starts at `start` closes its quotes, if it is a quoted one.
std::size_t closing_quote(std::string_view text, std::size_t start, char separator) {
  if (start >= text.size() || text[start] != '"') return std::string_view::npos;
  std::size_t at = text.find('"', start + 1);
  while (at != std::string_view::npos && text.substr(at).starts_with("\"\""))
    at = text.find('"', at + 2);
  const bool ends_cell =
      at != std::string_view::npos &&
      (at + 1 == text.size() || text[at + 1] == separator || text[at + 1] == '\n');
  return ends_cell ? at : std::string_view::npos;
}

}  // namespace

std::vector<TextRow> rows_of(std::string_view text, char separator) {
  // A spreadsheet has no more.
  constexpr std::size_t kMaxColumns = 16384;
  const char ends[] = {separator, '\n', '\0'};
  std::vector<TextRow> rows{{1}};
  int line = 1;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (rows.back().cells.size() == kMaxColumns) {
      throw Error(fmt::format("line {} is past the limit of {} columns", line, kMaxColumns),
                  "Check that this is the right file.");
    }
    std::string& cell = rows.back().cells.emplace_back();
    if (const std::size_t close = closing_quote(text, at, separator);
        close != std::string_view::npos) {
      for (++at; at < close; at += text[at] == '"' ? 2 : 1) cell += text[at];
      line += static_cast<int>(std::ranges::count(cell, '\n'));
      ++at;
    } else {
      cell = text.substr(at, text.find_first_of(ends, at) - at);
      at += cell.size();
    }
    if (at + 1 >= text.size() || text[at] != '\n') continue;
    if (std::ranges::all_of(rows.back().cells, &std::string::empty)) rows.pop_back();
    rows.push_back({++line});
  }
  return rows;
}

std::string csv_line(std::span<const std::string> cells) {
  std::vector<std::string> quoted;
  for (const std::string& cell : cells) {
    // Always quoted, since where the comma is the decimal sign, a semicolon ends a cell.
    std::string& text = quoted.emplace_back("\"");
    const std::size_t first = cell.find_first_not_of(' ');
    if (first != std::string::npos && cell.find_first_of("=+-@\t\r\n", first) == first)
      text += '\'';
    for (const char byte : valid_utf8(cell)) text.append(byte == '"' ? 2 : 1, byte);
    text += '"';
  }
  return joined(quoted, ",") + "\r\n";
}

}  // namespace rushes
