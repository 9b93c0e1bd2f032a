#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/cli/exit_codes.h"
#include "host/dailies/settings/settings.h"

namespace rushes {
struct RunReport;
}  // namespace rushes

namespace rushes::cli {

// The command line, parsed.
struct Call {
  std::vector<std::string> inputs;
  std::optional<Settings> settings;  // set before any command runs
  ConvertOptions options;            // unsettled
  bool json = false;

  // For `init` and `preview`, whose -o is not that of the dailies.
  std::string written_file;

  // For `lut`.
  int lut_size = 33;
  Range lut_out_range = Range::Full;

  // For `bench`.
  double rate = 0;
  double seconds = 40;
  bool require_realtime = false;
};

// Each returns the exit code, and may throw an Error.
using Command = std::function<int(const Call&)>;
int convert(const Call& call);
int init(const Call& call);
int preview(const Call& call);
int probe(const Call& call);
int list(const Call& call);
int lut(const Call& call);
int bench(const Call& call);
int doctor(const Call& call);

int exit_code(const RunReport& run);

// Writes to standard output, and throws an Error if that fails.
void print(const std::string& text);

}  // namespace rushes::cli
