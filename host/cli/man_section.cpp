#include "host/cli/man_section.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/text.h"
#include "host/cli/choices.h"
#include "host/options/option_table.h"
#include "io/files/text_file.h"

namespace rushes::cli {
namespace {

// Left to itself, roff would set these as typography, which cannot be pasted into a shell.
std::string roff(std::string_view text) {
  constexpr Named<char> kEscapes[] = {
      {"\\e", '\\'}, {"\\-", '-'}, {"\\(aq", '\''}, {"\\(ga", '`'}, {"\\(ti", '~'}};
  std::string escaped = text.starts_with('.') ? "\\&" : "";
  for (const char letter : text) {
    const std::string_view escape = id_of(kEscapes, letter);
    escaped += escape.empty() ? std::string_view(&letter, 1) : escape;
  }
  return escaped;
}

std::string man_item(const std::string& term, std::string_view text) {
  return fmt::format(".TP\n{}\n{}\n", term, roff(text));
}

std::string bold(std::string_view text) { return fmt::format("\\fB{}\\fR", roff(text)); }
std::string italic(std::string_view text) { return fmt::format("\\fI{}\\fR", roff(text)); }

bool is_as_for_convert(const CLI::Option& option) {
  return std::ranges::any_of(convert_options(), [&](const Option& row) {
    return option.check_lname(std::string(row.id)) && option.get_description() == row.help;
  });
}

std::string man_names(const CLI::Option& option) {
  std::vector<std::string> names;
  for (const std::string& name : option.get_snames()) names.push_back(bold("-" + name));
  for (const std::string& name : option.get_lnames()) names.push_back(bold("--" + name));
  return option.get_positional() ? italic(option.get_name()) : joined(names, ", ");
}

std::string man_option(CLI::Option& option) {
  std::string term = man_names(option);
  const std::string& help = option.get_description();
  if (option.get_items_expected_max() == 0) return man_item(term, help);

  if (!option.get_positional()) term += " " + italic(option.get_type_name());
  const std::vector<std::string> choices = choices_of(option);
  const bool help_has_all = std::ranges::all_of(
      choices, [&](const std::string& word) { return help.find(word) != std::string::npos; });
  return man_item(term, help) +
         (help_has_all ? "" : fmt::format(".br\nNamed values: {}\n", roff(joined(choices, ", "))));
}

// In a footer, an example is indented by two spaces, and what it does by more.
std::string man_footer(const std::string& footer) {
  std::string text = footer.empty() ? "" : ".PP\n";
  for (const std::string_view line : split(footer, '\n')) {
    if (line.starts_with("  rushes")) {
      text += fmt::format(".TP\n{}\n", bold(trimmed(line)));
    } else if (!line.empty()) {
      text += roff(trimmed(line)) + "\n";
    } else if (!footer.empty()) {
      text += ".PP\n";
    }
  }
  return text;
}

}  // namespace

std::string man_section(CLI::App& command) {
  std::string usage = bold("rushes " + command.get_name()) + " [" + italic("OPTIONS") + "]";
  std::string own;
  std::vector<std::string> borrowed;
  for (const std::string& group : command.get_groups()) {
    std::string items;
    for (CLI::Option* option : command.get_options()) {
      if (option->get_group() != group || option == command.get_help_ptr()) continue;
      if (option->get_positional()) {
        const std::string name =
            man_names(*option) + (option->get_items_expected_max() > 1 ? "..." : "");
        usage += option->get_required() ? " " + name : " [" + name + "]";
      }
      if (command.get_name() != "convert" && is_as_for_convert(*option)) {
        borrowed.push_back(man_names(*option));
      } else {
        items += man_option(*option);
      }
    }
    if (!items.empty()) own += fmt::format(".SS {}\n{}", roff(group), items);
  }
  if (!borrowed.empty()) own += fmt::format(".SS As for convert\n{}\n", joined(borrowed, ", "));
  return fmt::format(".SH rushes {}\n{}\n.PP\n{}.\n{}{}", command.get_name(), usage,
                     roff(command.get_description()), own, man_footer(command.get_footer()));
}

}  // namespace rushes::cli
