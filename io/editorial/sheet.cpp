#include "io/editorial/sheet.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/text.h"
#include "io/editorial/ale.h"

namespace rushes {
namespace {

// Takes off the apostrophe that keeps a spreadsheet from running a cell, and empty cells at the
// end.
void tidy_cells(TextRow& row) {
  for (std::string& cell : row.cells) {
    const bool is_guarded = cell.starts_with('\'') && cell.find_first_of("=+-@") == 1;
    cell = std::string(trimmed(std::string_view(cell).substr(is_guarded ? 1 : 0)));
  }
  while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
}

Sheet sheet_with(char separator, std::string_view text,
                 const std::function<bool(const std::vector<std::string>&)>& is_headings) {
  Sheet sheet;
  for (TextRow& row : rows_of(text, separator)) {
    tidy_cells(row);
    if (row.cells.empty()) continue;
    if (!sheet.headings.cells.empty()) {
      // A printed report has its headings on each page.
      if (row.cells != sheet.headings.cells) sheet.rows.push_back(std::move(row));
    } else if (row.cells.size() > 1 && is_headings(row.cells)) {
      sheet.headings = std::move(row);
    }
  }
  return sheet;
}

}  // namespace

Sheet parse_sheet(std::string_view text,
                  const std::function<bool(const std::vector<std::string>&)>& is_headings) {
  if (text.starts_with("PK\x03\x04") || text.find('\0') != std::string_view::npos) {
    throw Error("it is a spreadsheet's own file, and not text",
                "Save or export it as CSV, and give that.");
  }
  Sheet sheet;
  const std::string start = lower_case(trimmed(text.substr(0, 4096)));
  if (start.starts_with("heading\n") || start.find("field_delim") != std::string::npos) {
    AleTable table = parse_ale(text);
    if (!is_headings(table.columns)) return {};
    return {true, {0, std::move(table.columns)}, std::move(table.rows)};
  }
  for (const char separator : {',', ';', '\t'}) {
    Sheet other = sheet_with(separator, text, is_headings);
    const bool comes_first = std::pair(other.headings.line, sheet.headings.cells.size()) <
                             std::pair(sheet.headings.line, other.headings.cells.size());
    if (!other.headings.cells.empty() && (sheet.headings.cells.empty() || comes_first))
      sheet = std::move(other);
  }
  for (const TextRow& row : sheet.rows) {
    if (row.cells.size() <= sheet.headings.cells.size()) continue;
    throw Error(fmt::format("line {}: '{}' lies past the last heading", row.line, row.cells.back()),
                "Give its column a heading, or put quotes round a cell that holds the separator.");
  }
  return sheet;
}

}  // namespace rushes
