#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace rushes::cli {

// A command's help, as roff. cmake/InstallManPage.cmake puts each into rushes.1.in.
std::string man_section(CLI::App& command);

}  // namespace rushes::cli
