#include "io/csv.h"

#include "host/base/text.h"

namespace rushes {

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
