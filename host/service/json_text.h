#pragma once

#include "host/base/json.h"

namespace rushes::service {

// On one line. A byte that is not UTF-8 becomes U+FFFD.
inline std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

// Empty if the key is absent, or is not text.
inline std::string text_at(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

}  // namespace rushes::service
