#include "io/ale.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/text.h"
#include "io/text_file.h"

namespace rushes {
namespace {

// ALE has no quoting, but a spreadsheet that saves one adds it.
std::vector<std::string> cells_of(std::string_view line) {
  std::vector<std::string> cells;
  for (std::string_view cell : split(line, '\t')) {
    cell = trimmed(cell);
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
      cell = trimmed(cell.substr(1, cell.size() - 2));
    cells.emplace_back(cell);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

}  // namespace

std::string AleTable::cell(const Row& row, std::string_view column) const {
  const std::string key = id_key(column);
  for (std::size_t i = 0; i < std::min(columns.size(), row.cells.size()); ++i) {
    if (columns[i] == key) return row.cells[i];
  }
  return {};
}

AleTable parse_ale(std::string_view text) {
  enum class Section { Heading, Column, Data } section = Section::Heading;
  AleTable table;
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    std::vector<std::string> cells = cells_of(line);
    const auto opens = [&](std::string_view name) {
      return section != Section::Data && cells.size() == 1 && same_id(cells[0], name);
    };
    if (cells.empty()) continue;
    if (opens("Column")) {
      section = Section::Column;
    } else if (opens("Data")) {
      section = Section::Data;
    } else if (section == Section::Column && table.columns.empty()) {
      for (const std::string& name : cells) table.columns.push_back(id_key(name));
    } else if (section == Section::Data) {
      table.rows.push_back({number, std::move(cells)});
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
