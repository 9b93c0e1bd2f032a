#include "host/cli/table.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/text.h"

namespace rushes::cli {

std::string table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i + 1 < row.size(); ++i)
      widths[i] = std::max(widths[i], row[i].size() + 2);
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i)
      text += fmt::format("{:{}}", printable(row[i]), i + 1 < row.size() ? widths[i] : 1);
    text += '\n';
  }
  return text;
}

}  // namespace rushes::cli
