#pragma once

#include <atomic>
#include <cstdio>
#include <optional>
#include <string>

#include "host/base/file.h"

namespace rushes {

// The calls that give a file its final name. Tests replace them to act as NFS or exFAT.
struct RenameCalls {
  int (*rename_with_flags)(const char* from, const char* to, unsigned flags);
  int (*link)(const char* from, const char* to);
};
const RenameCalls& system_rename_calls();

// Renames a file or folder, refusing to replace anything, as safely as the file system allows.
void rename_without_replacing(const std::string& from, const std::string& to,
                              const RenameCalls& calls = system_rename_calls());

// An output being written under a hidden name beside its final one. It is removed unless it is
// published. It stays locked meanwhile, which is how clear_abandoned tells it from the remains of
// a killed run. NFS shares only the locks of regular files, so a folder lies beside one.
class PendingOutput {
 public:
  enum class Kind { File, Folder };

  // Makes the folders above `final_path` if need be.
  PendingOutput(std::string final_path, Kind kind);
  PendingOutput(const PendingOutput&) = delete;
  PendingOutput& operator=(const PendingOutput&) = delete;
  ~PendingOutput();

  const File& file() const { return *file_; }
  // Where it is until it is published.
  const std::string& path() const { return contents_path_; }
  // Makes a file in a pending folder. The caller syncs and closes it.
  File add_file(const std::string& name) const;

  // Call it once all is written, to bring out any failure of the disk before publish().
  void flush();
  // Flushes to the disk, then gives the final name. Unless `replace` is set, anything that has
  // taken that name in the meantime is left alone, and this throws.
  void publish(bool replace);

 private:
  std::string final_path_;
  std::string folder_;
  std::string temporary_path_;
  std::string contents_path_;  // the same, for a file
  Kind kind_;
  std::optional<File> file_;
  std::optional<File> lock_;  // for a folder
  mutable std::atomic<std::int64_t> files_added_ = 0;
  bool flushed_ = false;
  bool published_ = false;
};

// Writes a whole file, in place of any that has its name.
void publish_text(const std::string& path, std::string_view text);

// Removes from `folder` the pending outputs whose process has died. Returns how many. Another
// machine's lock may not be seen here, so its outputs must also have been idle for an hour.
int clear_abandoned(const std::string& folder);

}  // namespace rushes
