#pragma once

#include <filesystem>
#include <functional>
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

  struct Rules {
    std::span<const std::string> output_folders;
    // A watched folder is never itself a card, and its MHL histories count among its files.
    bool is_watched = false;
    // If it is set, only the files and folders that it admits are listed.
    std::function<bool(const std::filesystem::directory_entry&)> admits;
  };

  explicit FolderWalk(Rules rules);

  bool is_watched() const { return rules_.is_watched; }

  Listing list(const std::filesystem::path& folder);

 private:
  Rules rules_;
  std::set<std::optional<FileIdentity>> outputs_;
  std::set<FileIdentity> seen_;
};

}  // namespace rushes
