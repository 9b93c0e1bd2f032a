#pragma once

#include <string>
#include <vector>

namespace rushes::cli {

// Rows of cells, in aligned columns.
std::string table(const std::vector<std::vector<std::string>>& rows);

}  // namespace rushes::cli
