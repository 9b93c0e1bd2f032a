#pragma once

#include <functional>

#include "io/files/csv.h"

namespace rushes {

// A table that a person keeps, with its cells as they typed them.
struct Sheet {
  bool is_ale = false;
  TextRow headings;
  std::vector<TextRow> rows;
};

// Reads a CSV, a TSV or an ALE, from text with plain line feeds. The headings are the first row
// that `is_headings` takes, and are empty if there is none. Throws an Error that gives the line.
Sheet parse_sheet(std::string_view text,
                  const std::function<bool(const std::vector<std::string>&)>& is_headings);

}  // namespace rushes
