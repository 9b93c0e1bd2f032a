#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rushes {

// The clips of an Avid Log Exchange file.
struct AleTable {
  struct Row {
    int line = 0;
    std::vector<std::string> cells;
  };

  std::vector<std::string> columns;  // as id keys
  std::vector<Row> rows;

  // Empty if there is no such column. Names are compared as ids are.
  std::string cell(const Row& row, std::string_view column) const;
};

// Throws an Error if the text has no columns.
AleTable parse_ale(std::string_view text);

}  // namespace rushes
