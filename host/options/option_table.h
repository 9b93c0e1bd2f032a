#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rushes {

struct ConvertOptions;

// One option, for every interface that takes options.
struct Option {
  // What its value lets a caller reach, which the service must hold to its allowed folders.
  enum class Reach {
    Nothing,
    Reads,    // a file or folder
    Writes,   // a file or folder
    Machine,  // the machine's own set-up, which is not a job's to choose
  };

  std::string_view id;
  std::string_view group;
  // What to call its value; empty for a switch, which is given "true" or "false".
  std::string_view value_name;
  std::string_view help;
  // Throws a UsageError.
  void (*apply)(ConvertOptions& options, std::string_view value);
  Reach reach = Reach::Nothing;
  // Given again, it adds to its earlier values; any other option replaces them.
  bool repeats = false;
};

std::span<const Option> convert_options();

// Ids and values as they were given, in order.
using OptionValues = std::vector<std::pair<std::string, std::string>>;

// Both throw a UsageError that names the option.
void set_option(ConvertOptions& options, std::string_view id, std::string_view value);
void check_option(std::string_view id, std::string_view value);

}  // namespace rushes
