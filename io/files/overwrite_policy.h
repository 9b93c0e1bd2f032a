#pragma once

#include <functional>
#include <set>

#include "host/base/error.h"
#include "host/base/file.h"

// Whether a name may be written to.
namespace rushes {

// Whether anything has the name, even a link that leads nowhere.
bool is_taken(const std::string& path);

// The folder that `path` is in, or the nearest above it that is there yet.
std::string nearest_folder_above(const std::string& path);

// Throws an Error if it could not be created, for an output that is written only after a long wait.
void check_can_create(const std::string& path);

// The one rule for every file that rushes writes: it replaces only an empty file or its own, and
// never a file that the run reads.
class OverwritePolicy {
 public:
  // Says whether rushes wrote what is at a path. It is not asked about an empty file.
  using OwnerTest = std::function<bool(const std::string& path)>;

  // `overwrite` is the option of that name.
  explicit OverwritePolicy(bool overwrite) : overwrite_(overwrite) {}

  bool overwrites() const { return overwrite_; }
  // Protects a file or folder that the run reads, under whatever names it has.
  void add_input(const std::string& path);

  // Returns whether something has the name, and throws an Error if that may never be replaced.
  // `elsewhere` ends the way out, as in "choose another place with -o".
  bool check_replaceable(const std::string& path, const OwnerTest& is_own,
                         std::string_view elsewhere) const;
  // The same, for an output that replaces rushes' own only with --overwrite.
  bool check_writable(const std::string& path, const OwnerTest& is_own,
                      std::string_view elsewhere) const;

 private:
  bool overwrite_;
  std::set<FileIdentity> inputs_;
};

// Returns an OwnerTest for text files, which goes by their first few kilobytes.
OverwritePolicy::OwnerTest judging_by_start(std::function<bool(std::string_view)> is_own);

}  // namespace rushes
