#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "host/options/option_table.h"

// What rushes and its helper programs share in reading a command line.
namespace rushes::cli {

// -q and -v.
void add_verbosity(CLI::App& parser);

CLI::Option* add_inputs(CLI::App& parser, const char* name, const char* help,
                        std::vector<std::string>& into);

// Offers the wanted options of `convert`. Each value is checked, then added to `into`.
void add_options(CLI::App& parser, const std::function<bool(const Option&)>& wanted,
                 OptionValues& into);

// Returns false if the call only asked about the program, as --help does, and has been answered.
// Throws a UsageError.
bool parse(CLI::App& app, int argc, char** argv);

// The body of a main(): turns what `run` throws into a message and an exit code.
int run_program(const std::function<int()>& run);

}  // namespace rushes::cli
