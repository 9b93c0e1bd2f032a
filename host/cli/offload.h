#pragma once

#include "host/cli/arguments.h"
#include "host/cli/commands.h"

namespace rushes::cli {

// Each adds its arguments to `parser`, and returns what runs once they are parsed.
Command declare_offload(CLI::App& parser);
Command declare_verify(CLI::App& parser);

}  // namespace rushes::cli
