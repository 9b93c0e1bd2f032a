#pragma once

#include <mutex>

#include "host/dailies/reports.h"

// For the colourist: each clip's whole way from original to daily, as a .cube.
namespace rushes {

constexpr std::string_view kLookSignature = "# Written by rushes\n# A clip's look";

// It lies in the folder of looks as the daily does in the output folder.
std::string look_path(const ClipReport& report, std::size_t output, const ConvertOptions& options);

// Thread-safe.
class LookExporter {
 public:
  // Returns null if the file at `path` is that cube already.
  std::shared_ptr<const std::string> cube_if_stale(const OutputPlan& plan, const std::string& path);

 private:
  // Clips that follow each other mostly share a look.
  std::mutex mutex_;
  std::string last_digest_;
  std::shared_ptr<const std::string> last_cube_;
};

}  // namespace rushes
