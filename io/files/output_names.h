#pragma once

#include <functional>
#include <set>

#include "host/base/error.h"
#include "host/base/file.h"

// Whether a name may be written to. Each check throws an Error, whose way out is `remedy`.
namespace rushes {

// By anything, even a link that leads nowhere.
bool is_taken(const std::string& path);

// The folder that `path` is in, or the nearest above it that is there yet.
std::string nearest_folder_above(const std::string& path);

// For an output that is written only after long work or a long wait.
void check_can_create(const std::string& path);

// The files that a run reads, under whatever names.
class InputFiles {
 public:
  void add(const std::string& path);
  void check_not_among(const std::string& output, std::string_view remedy) const;

 private:
  std::set<FileIdentity> identities_;
};

Error not_written_by_rushes(const std::string& path, std::string_view remedy);

// A text file may replace only an empty one, or one whose start `is_own` knows for rushes' own.
// Returns whether one is there.
bool check_text_output(const std::string& path, const InputFiles& inputs,
                       const std::function<bool(std::string_view)>& is_own,
                       std::string_view remedy);

}  // namespace rushes
