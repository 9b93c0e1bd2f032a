#pragma once

#include <fstream>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace rushes {

// A row of one of the tables in tests/colour/data.
struct VectorRow {
  std::map<std::string, std::string> cells;

  const std::string& text(const std::string& column) const { return cells.at(column); }
  double operator[](const std::string& column) const { return std::stod(cells.at(column)); }
};

inline std::vector<VectorRow> read_vectors(const std::string& name) {
  std::ifstream file(RUSHES_TESTS_FOLDER "/host/colour/data/" + name);
  std::vector<std::string> columns;
  std::vector<VectorRow> rows;
  for (std::string line; std::getline(file, line);) {
    std::vector<std::string> cells;
    std::istringstream stream(line);
    for (std::string cell; std::getline(stream, cell, ',');) cells.push_back(cell);
    if (columns.empty()) {
      columns = cells;
      continue;
    }
    rows.emplace_back();
    for (std::size_t i = 0; i < cells.size(); ++i) rows.back().cells[columns.at(i)] = cells[i];
  }
  if (rows.empty()) throw std::runtime_error("no vectors in " + name);
  return rows;
}

}  // namespace rushes
