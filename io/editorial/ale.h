#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/files/csv.h"

namespace rushes {

// By this column, rushes knows an ALE or a CSV for its own.
constexpr std::string_view kOwnColumn = "Rushes Status";

// The clips of an Avid Log Exchange file.
struct AleTable {
  using Row = TextRow;

  std::string rate;  // as its heading gives it
  std::vector<std::string> columns;
  std::vector<Row> rows;

  // Empty if there is no such column. Names are compared as ids are.
  std::string cell(const Row& row, std::string_view column) const;
};

// Throws an Error if the text has no columns.
AleTable parse_ale(std::string_view text);

// Writing: the heading and column names of a log of clips at one rate, then a line for each clip.
std::string ale_start(std::string_view video_format, std::string_view rate,
                      std::span<const std::string> columns);
std::string ale_line(std::span<const std::string> cells);

}  // namespace rushes
