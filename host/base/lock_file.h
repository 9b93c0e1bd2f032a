#pragma once

#include <optional>
#include <string>

#include "host/base/file.h"

namespace rushes {

// A hidden file that one thread of one process holds at a time. It is a regular file because NFS
// shares no other locks. It is removed afterwards, unless something was written to it.
class LockFile {
 public:
  // Waits for its turn.
  explicit LockFile(std::string path);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  ~LockFile();

  // The one to hold while several names in a folder must change together, or a file is rewritten.
  static std::string of_folder(const std::string& folder);

  const File& file() const { return *file_; }

 private:
  std::string path_;
  std::optional<File> file_;
};

}  // namespace rushes
