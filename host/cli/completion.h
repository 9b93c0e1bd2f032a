#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace rushes::cli {

// What the scripts in shell/ offer for the word `typed`, after the word `before`. The first line is
// "files", "folders" or "words"; each after it is a word, a tab and any description. The shell
// leaves out those that do not start with `typed`.
std::string completions(CLI::App& command, const std::string& before, const std::string& typed);

}  // namespace rushes::cli
