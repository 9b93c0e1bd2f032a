#pragma once

#include <vector>

#include "host/base/lock_file.h"
#include "io/mhl/history.h"

namespace rushes::mhl {

// A file as rushes wrote it.
struct Note {
  std::string xxh128;
  std::int64_t size = 0;
  std::int64_t modified = 0;
};
// By path from the output folder; for each, the oldest first.
using Notes = std::map<std::string, std::vector<Note>>;

// Stands in the place of a path, for a file that may go with the output that it belonged to.
inline std::string removal_of(const std::string& path) { return path + "/"; }

// A hidden file in the output folder, with the outputs that no generation lists yet. While this
// lives, no other thread or process has it open, which also keeps their generations apart.
class Journal {
 public:
  explicit Journal(const std::string& folder);

  Notes read() const;
  void append(const Notes& notes) const;
  void clear() const;

 private:
  LockFile lock_;
};

}  // namespace rushes::mhl
