#pragma once

#include <string>
#include <vector>

#include "host/base/log.h"

namespace rushes::offload {

// What there is to say of a card, a copy or a folder. Each is logged as it is found, since a run
// may have an hour to go.
struct Findings {
  // What could not be done.
  std::vector<std::string> errors;
  // What differs from its hash, or is missing.
  std::vector<std::string> damage;
  std::vector<std::string> warnings;

  void add_error(const std::string& message) { log::error(errors.emplace_back(message)); }
  void add_damage(const std::string& message) { log::error(damage.emplace_back(message)); }
  void add_warning(const std::string& message) { log::warning(warnings.emplace_back(message)); }
  bool are_good() const { return errors.empty() && damage.empty(); }
};

}  // namespace rushes::offload
