#include "host/cli/completion.h"

#include <fmt/core.h>

#include "host/cli/choices.h"
#include "host/colour/colour_space.h"

namespace rushes::cli {
namespace {

std::string offer(std::string_view word, std::string_view description = {}) {
  return fmt::format("{}\t{}\n", word, description);
}

std::string offer_values(CLI::Option& option, const std::string& typed) {
  const PathKind kind = path_kind(option);
  if (kind != PathKind::None) return kind == PathKind::File ? "files\n" : "folders\n";

  // A gamut follows a curve's slash, and a further item a list's comma.
  const std::string start = typed.substr(0, typed.find_last_of("/,") + 1);
  std::vector<std::string> words = choices_of(option);
  if (start.ends_with('/') && !words.empty()) words = ids_of(gamuts());
  std::string text = "words\n";
  for (const std::string& word : words) {
    if (start.empty() || accepts(option, start + word)) text += offer(start + word);
  }
  return text;
}

}  // namespace

std::string completions(CLI::App& command, const std::string& before, const std::string& typed) {
  CLI::Option* option = before.starts_with('-') ? command.get_option_no_throw(before) : nullptr;
  if (option != nullptr && option->get_items_expected_max() > 0)
    return offer_values(*option, typed);

  std::string text = "words\n";
  if (!typed.starts_with('-') || before == "--") {
    for (CLI::Option* each : command.get_options()) {
      if (each->get_positional()) return offer_values(*each, typed);
    }
    const std::vector<CLI::App*> commands = command.get_subcommands({});
    for (const CLI::App* each : commands) text += offer(each->get_name(), each->get_description());
    if (!commands.empty()) return text;
  }
  for (const CLI::Option* each : command.get_options()) {
    for (const std::string& name : each->get_lnames())
      text += offer("--" + name, each->get_description());
  }
  return text;
}

}  // namespace rushes::cli
