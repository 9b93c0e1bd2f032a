#pragma once

#include <span>
#include <string_view>

namespace rushes::cli {

// A command that a program of its own carries out, so that its libraries do not slow the start of
// every other command.
struct Helper {
  std::string_view command;
  std::string_view summary;
  std::string_view program;
};

std::span<const Helper> helpers();

// Becomes the helper, with the same arguments. RUSHES_PROGRAM tells it where rushes itself is.
[[noreturn]] void exec_helper(const Helper& helper, char** argv);

}  // namespace rushes::cli
