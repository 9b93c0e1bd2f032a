#pragma once

#include <filesystem>
#include <set>
#include <vector>

#include "host/base/file.h"

namespace rushes {

// Lists the folders of a search, each once however links lead to it.
class FolderWalk {
 public:
  struct Listing {
    // Both in the order of their names. Hidden, system and output folders are left out.
    std::vector<std::filesystem::path> files;
    std::vector<std::filesystem::path> folders;
    bool seen_before = false;
    // Set if it could not all be read.
    std::string error;
  };

  explicit FolderWalk(std::span<const std::string> output_folders);

  Listing list(const std::filesystem::path& folder);

 private:
  std::set<std::optional<FileIdentity>> outputs_;
  std::set<FileIdentity> seen_;
};

}  // namespace rushes
