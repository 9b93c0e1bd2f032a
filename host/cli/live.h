#pragma once

#include "host/cli/commands.h"

namespace rushes::cli {

// Whether this call of `convert` reads a feed, or writes to standard output. Throws a UsageError if
// it gives a feed's options, and no feed.
bool is_live(const Call& call);

// `convert`, for one feed, or for one clip to standard output. Returns the exit code, and may throw
// an Error.
int live(const Call& call);

}  // namespace rushes::cli
