#pragma once

#include <CLI/CLI.hpp>
#include <string>
#include <vector>

namespace rushes::cli {

enum class PathKind { None, File, Folder };

// Whether the option's value is a path, going by what its help calls that value.
PathKind path_kind(const CLI::Option& option);

// The words that the option takes, or none if it takes any text, a number or a path. They are found
// by giving it likely words, so the parser is good for nothing else afterwards.
std::vector<std::string> choices_of(CLI::Option& option);

// Whether the option takes this value. It spoils the parser in the same way.
bool accepts(CLI::Option& option, const std::string& value);

}  // namespace rushes::cli
