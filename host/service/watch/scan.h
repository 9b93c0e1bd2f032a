#pragma once

#include "host/service/confinement.h"

namespace rushes::service {

struct SeenFile {
  std::string path;
  std::int64_t size = 0;
  // In nanoseconds.
  std::int64_t modified = 0;
  std::int64_t status_changed = 0;

  bool operator==(const SeenFile&) const = default;
};

// What is taken as one job: a card, or a clip with its sidecars.
struct WatchedInput {
  std::string input;
  std::string subfolder;  // where it lies below the watched folder
  std::vector<SeenFile> files;
  // Those of its files that are still under a copying program's temporary name.
  std::vector<SeenFile> temporary;
  // Whether `files` has the later chapters, frames or sound of the clip's recording.
  bool has_later_files = false;
};

// Something in a watched folder that has not been taken, and why.
struct Holdup {
  std::string path;
  std::string reason;
};

struct Scan {
  std::vector<WatchedInput> inputs;
  std::vector<Holdup> problems;
};

// Looks through watched folders by names and sizes alone, which works on any file system.
// `ignored` are folders to stay out of. All paths are resolved.
Scan scan(const Strings& folders, const Strings& ignored, const Confinement& confinement);

// Every finished file in and below these folders.
std::vector<SeenFile> files_below(const Strings& folders, const Strings& ignored,
                                  const Confinement& confinement);

bool is_still_as_seen(const SeenFile& file);

}  // namespace rushes::service
