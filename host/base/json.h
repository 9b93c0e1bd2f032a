#pragma once

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

namespace rushes {

using Json = nlohmann::ordered_json;

// What `--json` prints: the object, with the schema's version first. Bytes that are not UTF-8, as
// a file name may hold, become U+FFFD.
inline std::string json_document(const Json& object) {
  Json document{{"schema", 1}};
  document.update(object);
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

inline double rounded(double value, int decimals) {
  const double scale = std::pow(10, decimals);
  return std::round(value * scale) / scale;
}

}  // namespace rushes
