#pragma once

#include <CLI/CLI.hpp>
#include <string>
#include <vector>

namespace rushes::cli {

enum class PathKind { None, File, Folder };

// Whether the option's value is a path, going by what its help calls that value.
PathKind path_kind(const CLI::Option& option);

// Says which words an option takes, for completions and the man page. Returns the option.
CLI::Option* offer_words(CLI::Option* option, std::vector<std::string> words);
// Returns those words, or none if it takes only numbers, paths or free text.
std::vector<std::string> choices_of(const CLI::Option& option);

// Whether the option takes this value. The parser is good for nothing else afterwards.
bool accepts(CLI::Option& option, const std::string& value);

}  // namespace rushes::cli
