#pragma once

#include <functional>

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

// What is taken as one job: a card, a folder of clips, or one clip with its sidecars.
struct WatchedInput {
  std::string input;
  std::string subfolder;  // where its dailies go, below the output folder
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
  // Each is a folder with sound and no clips in it, or else a single sound file.
  std::vector<WatchedInput> rolls;
  std::vector<Holdup> problems;
};

// Looks through watched folders by names and sizes alone, which works on any file system.
// `ignored` are folders to stay out of. All paths are resolved. A clip for which `stands_alone`
// holds is not gathered with the others of its folder.
Scan scan(const Strings& folders, const Strings& ignored, const Confinement& confinement,
          const std::function<bool(const std::string&)>& stands_alone);

// The sound files at or below a path that --sound takes.
WatchedInput roll_at(const std::string& path, const Strings& ignored,
                     const Confinement& confinement);

bool is_still_as_seen(const SeenFile& file);

}  // namespace rushes::service
