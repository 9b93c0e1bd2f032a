#include "host/cli/helpers.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "host/base/error.h"

namespace rushes::cli {
namespace {

constexpr Helper kHelpers[] = {
    {"match", "Estimate how to make one camera look like another", "rushes-match"},
    {"serve", "Run the ingest node: watch folders, API and dashboard", "rushes-node"},
    {"worker", "Take jobs from a node's shared queue", "rushes-node"}};

}  // namespace

std::span<const Helper> helpers() { return kHelpers; }

void exec_helper(const Helper& helper, char** argv) {
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
  setenv("RUSHES_PROGRAM", self.c_str(), 1);
  // As built, then as installed.
  for (const char* folder : {".", "../libexec/rushes"}) {
    const std::filesystem::path program = self.parent_path() / folder / helper.program;
    execv(program.c_str(), argv);
    if (errno != ENOENT) throw file_error("run", program.native(), errno);
  }
  throw Error(fmt::format("`rushes {}` needs the program {}, which is not installed with this one",
                          helper.command, helper.program),
              "Install the whole package, or build every target.");
}

}  // namespace rushes::cli
