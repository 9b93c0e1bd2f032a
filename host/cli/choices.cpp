#include "host/cli/choices.h"

#include <algorithm>

#include "host/base/text.h"
#include "host/codec/table.h"
#include "host/colour/colour_space.h"
#include "host/options/presets.h"
#include "io/files/text_file.h"

namespace rushes::cli {
namespace {

// The option's help names its own values, and the tables those that are too many for it.
std::vector<std::string> likely_words(const CLI::Option& option) {
  std::vector<std::string> words;
  for (const std::string_view word : words_of(option.get_description(), " ,;:()")) {
    const bool is_plain = std::ranges::all_of(word, [](unsigned char letter) {
      return std::islower(letter) != 0 || std::isdigit(letter) != 0 || letter == '-';
    });
    // Of the words that start with a number, only sizes such as 1080p are names.
    if (is_plain && (std::islower(word[0]) != 0 || word.ends_with('p'))) words.emplace_back(word);
  }
  words.insert(words.end(), {"auto", "none", "source", "target"});
  for (const auto& ids : {ids_of(codecs()), ids_of(transfer_functions())})
    words.insert(words.end(), ids.begin(), ids.end());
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

std::vector<std::string> choices_of(CLI::Option& option) {
  // These are checked only once the whole call has been read.
  if (option.check_lname("preset") || option.check_lname("also")) return ids_of(presets());
  const std::string value = option.get_type_name();
  if (value.find('|') != std::string::npos) return CLI::detail::split(value, '|');

  std::vector<std::string> choices;
  if (path_kind(option) != PathKind::None || accepts(option, "anything")) return choices;
  for (const std::string& word : likely_words(option)) {
    if (std::ranges::count(choices, word) == 0 && accepts(option, word)) choices.push_back(word);
  }
  return choices;
}

}  // namespace rushes::cli
