#include "io/editorial/ale.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/text.h"

namespace rushes {

std::string AleTable::cell(const Row& row, std::string_view column) const {
  for (std::size_t i = 0; i < std::min(columns.size(), row.cells.size()); ++i) {
    if (same_id(columns[i], column)) return row.cells[i];
  }
  return {};
}

AleTable parse_ale(std::string_view text) {
  enum class Section { Heading, Column, Data } section = Section::Heading;
  AleTable table;
  // ALE has no quoting, but a spreadsheet that saves one adds it.
  for (TextRow& row : rows_of(text, '\t')) {
    std::vector<std::string>& cells = row.cells;
    for (std::string& cell : cells) cell = std::string(trimmed(cell));
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    const auto opens = [&](std::string_view name) {
      return section != Section::Data && cells.size() == 1 && same_id(cells[0], name);
    };
    if (cells.empty()) continue;
    if (opens("Column")) {
      section = Section::Column;
    } else if (opens("Data")) {
      section = Section::Data;
    } else if (section == Section::Column && table.columns.empty()) {
      table.columns = cells;
    } else if (section == Section::Data) {
      table.rows.push_back(std::move(row));
    } else if (cells.size() > 1 && same_id(cells[0], "FPS")) {
      table.rate = cells[1];
    }
  }
  if (table.columns.size() < 2 || section != Section::Data) {
    throw Error("it has no tab-separated Column and Data sections",
                "Export the ALE again, with tabs between its fields.");
  }
  return table;
}

std::string ale_start(std::string_view video_format, std::string_view rate,
                      std::span<const std::string> columns) {
  return fmt::format(
      "Heading\nFIELD_DELIM\tTABS\nVIDEO_FORMAT\t{}\nAUDIO_FORMAT\t48khz\nFPS\t{}\n\nColumn\n{}"
      "\nData\n",
      video_format, rate, ale_line(columns));
}

// With no quoting, whatever some reader takes for the end of a cell or line must become a space.
std::string ale_line(std::span<const std::string> cells) {
  std::vector<std::string> plain;
  for (const std::string& cell : cells) {
    std::string& text = plain.emplace_back(valid_utf8(cell));
    std::ranges::replace_if(
        text, [](unsigned char byte) { return byte < ' '; }, ' ');
    for (const std::string_view line_end : {"\xc2\x85", "\u2028", "\u2029"}) {
      for (std::size_t at = 0; (at = text.find(line_end, at)) != std::string::npos;)
        text.replace(at, line_end.size(), " ");
    }
  }
  return joined(plain, "\t") + "\n";
}

}  // namespace rushes
