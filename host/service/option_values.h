#pragma once

#include "host/base/text.h"
#include "host/options/option_table.h"

// What the service asks of the options of `convert`.
namespace rushes::service {

// The last value given for an option, or empty.
inline std::string value_of(const OptionValues& values, std::string_view id) {
  for (auto each = values.rbegin(); each != values.rend(); ++each) {
    if (each->first == id) return each->second;
  }
  return {};
}

inline bool names_a_source(const Option& option) {
  return option.reads_path() || option.id == "config";
}

// Whether an option names a log or report that a run writes beside its dailies.
inline bool names_a_log(const Option& option) {
  return option.writes_path() && option.id != "output";
}

}  // namespace rushes::service
