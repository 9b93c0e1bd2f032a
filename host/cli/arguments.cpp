#include "host/cli/arguments.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <iostream>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/base/text.h"
#include "host/cli/choices.h"
#include "host/cli/completion.h"
#include "host/cli/exit_codes.h"
#include "host/cli/man_section.h"

namespace rushes::cli {
namespace {

// With extra arguments allowed, CLI11 would split a name like "[a,b]" into a list.
CLI::Option* taking_each_whole(CLI::Option* option) {
  return option->allow_extra_args(false)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

// CLI11 only lists the words that it did not expect; a hint helps more.
void refuse_unknown_word(CLI::App& app) {
  const std::vector<std::string> unexpected = app.remaining(true);
  if (unexpected.empty() || unexpected[0] == "--") return;
  std::vector<std::string> known;
  if (app.get_subcommands().empty()) {
    for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
    refuse_id("command", unexpected[0], known);
  }
  if (!unexpected[0].starts_with('-')) return;
  for (const CLI::Option* option : app.get_subcommands().front()->get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  throw UsageError("unknown option '" + unexpected[0] + "'",
                   "Did you mean '" + nearest_id(unexpected[0], known) +
                       "'? Put -- before a file name that starts with a hyphen.");
}

void refuse_second_value(const Option& option, const std::string& value,
                         const OptionValues& given) {
  for (const auto& [id, earlier] : given) {
    if (id != option.id || earlier == value) continue;
    throw UsageError(
        fmt::format("--{} is given twice, as '{}' and '{}'", id, earlier, value),
        id == "output" ? "Give one; --also makes extra outputs." : "Give one of them.");
  }
}

std::string joined_to_earlier(const Option& option, const std::string& fields,
                              const OptionValues& given) {
  const auto earlier =
      std::ranges::find(given.rbegin(), given.rend(), option.id, &OptionValues::value_type::first);
  if (earlier == given.rend() || same_id(fields, "none") || same_id(earlier->second, "none"))
    return fields;
  return earlier->second + "," + fields;
}

// Otherwise the first files to be opened would take their numbers, and messages would land there.
void open_standard_descriptors() {
  for (int number = STDIN_FILENO; number <= STDERR_FILENO; ++number) {
    if (fcntl(number, F_GETFD) < 0 && open("/dev/null", O_RDWR) != number) std::_Exit(kExitFailure);
  }
}

// Answers the completion scripts and the maker of the man page, which alone make these calls:
//   rushes [COMMAND] --shell-complete WORD_BEFORE WORD_TYPED
//   rushes COMMAND --man-section
bool describe_itself(CLI::App& app, std::span<char*> words) {
  CLI::App* command = &app;
  for (CLI::App* each : app.get_subcommands({})) {
    if (!words.empty() && each->check_name(words[0])) command = each;
  }
  if (command != &app) words = words.subspan(1);
  const std::string_view request = words.empty() ? "" : words[0];
  if (request == "--shell-complete" && words.size() == 3) {
    std::cout << completions(*command, words[1], words[2]);
    return true;
  }
  if (request != "--man-section") return false;
  std::cout << man_section(*command);
  return true;
}

}  // namespace

void add_verbosity(CLI::App& parser) {
  parser.add_flag_callback(
      "-q,--quiet", [] { log::set_verbosity(log::Verbosity::Quiet); },
      "Print only warnings and errors");
  parser.add_flag_callback(
      "-v,--verbose", [] { log::set_verbosity(log::Verbosity::Verbose); }, "Print more");
}

CLI::Option* add_inputs(CLI::App& parser, const char* name, const char* help,
                        std::vector<std::string>& into) {
  return taking_each_whole(parser.add_option(name, into, help)
                               ->type_name("")
                               ->expected(CLI::detail::expected_max_vector_size, -1));
}

void add_options(CLI::App& parser, const std::function<bool(const Option&)>& wanted,
                 OptionValues& into) {
  for (const Option& option : convert_options()) {
    if (!wanted(option)) continue;
    const std::string names = (option.id == "output" ? "-o,--" : "--") + std::string(option.id);
    const std::string help(option.help);
    const auto set = [&into, &option](const std::string& value) {
      check_option(option.id, value);
      const Option::Again again = option.traits.again;
      if (again == Option::Again::IsRefused) refuse_second_value(option, value, into);
      into.emplace_back(option.id, again == Option::Again::Joins
                                       ? joined_to_earlier(option, value, into)
                                       : value);
    };
    const auto set_switch = [set](std::int64_t count) { set(count > 0 ? "true" : "false"); };
    CLI::Option* added = nullptr;
    if (option.value_name.empty()) {
      added = parser.add_flag_function(names, set_switch, help);
    } else {
      added = taking_each_whole(parser.add_option(names, CLI::callback_t{}, help))
                  ->type_name(std::string(option.value_name))
                  ->each(set);
    }
    added->group(std::string(option.heading));
    if (option.traits.words != nullptr) offer_words(added, option.traits.words());
  }
}

bool parse(CLI::App& app, int argc, char** argv) {
  if (argc > 0 && describe_itself(app, {argv + 1, argv + argc})) return false;
  app.get_formatter()->column_width(27);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& shown) {
    app.exit(shown);
    return false;
  } catch (const CLI::ParseError& error) {
    refuse_unknown_word(app);
    throw UsageError(error.what(), "`rushes --help` shows how to call it.");
  }
  return true;
}

int run_program(const std::function<int()>& run) {
  open_standard_descriptors();
  try {
    return run();
  } catch (const Stopped&) {
    return kExitSignal + stop_signal();
  } catch (const UsageError& error) {
    log::error(error.what());
    return kExitWrongCall;
  } catch (const std::exception& error) {
    log::error(error.what());
    return kExitFailure;
  }
}

}  // namespace rushes::cli
