#pragma once

#include "host/cli/commands.h"

namespace rushes::cli {

// Whether this call of `convert` reads a feed, or writes to standard output.
bool is_live(const Call& call);

// Returns the exit code, and may throw an Error.
int live(const Call& call);

}  // namespace rushes::cli
