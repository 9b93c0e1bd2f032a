#include "host/cli/choices.h"

#include <map>

namespace rushes::cli {
namespace {

// CLI11 has no place for a program's own data.
std::map<const CLI::Option*, std::vector<std::string>>& offered_words() {
  static std::map<const CLI::Option*, std::vector<std::string>> words;
  return words;
}

}  // namespace

PathKind path_kind(const CLI::Option& option) {
  const std::string value = option.get_type_name();
  if (value == "DIR") return PathKind::Folder;
  const bool is_file = value.starts_with("FILE") || value == "FOLDER" || value == "PATH" ||
                       value == "CONFIG" || value == "CLIP" ||
                       (option.get_positional() && value.empty());
  return is_file ? PathKind::File : PathKind::None;
}

bool accepts(CLI::Option& option, const std::string& value) {
  option.clear();
  try {
    option.add_result(value)->run_callback();
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

CLI::Option* offer_words(CLI::Option* option, std::vector<std::string> words) {
  offered_words()[option] = std::move(words);
  return option;
}

std::vector<std::string> choices_of(const CLI::Option& option) { return offered_words()[&option]; }

}  // namespace rushes::cli
