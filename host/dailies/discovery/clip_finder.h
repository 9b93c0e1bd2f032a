#pragma once

#include <map>

#include "host/dailies/discovery/folder_walk.h"

namespace rushes {

struct FoundFile {
  std::string path;
  // Why it is not a clip, such as "a proxy". It is empty for a clip.
  std::string_view reason;
  // This is set for a folder that cannot be searched.
  std::string error;
  // Where its daily goes under the output folder.
  std::string subfolder;
  // The root of the card that it is on, or empty.
  std::string card_folder;
};

// Tells clips from other files, and finds the card of each, for `convert` and for watch folders. It
// goes by names alone, and opens no file.
class ClipFinder {
 public:
  // `visit` gets each file, and a folder's files come in the order of their names.
  ClipFinder(FolderWalk::Rules rules, std::function<void(FoundFile)> visit)
      : walk_(std::move(rules)), visit_(std::move(visit)) {}

  // Takes a file that was named for a clip, whatever its name.
  void add_file(const std::string& path);
  // Returns false if an earlier search has been through this folder.
  bool add_folder(const std::string& path);

 private:
  struct Place {
    std::filesystem::path subfolder;
    std::filesystem::path card_folder;
    // From the input or the card's root, whichever is nearer.
    std::filesystem::path on_card;
    int depth = 0;
  };

  Place place_of_input(const std::string& folder);
  bool starts_card(const std::filesystem::path& folder, int depth) const;
  // `above` has the stems of the clips in the folder above.
  bool search(const std::filesystem::path& folder, Place place, const std::set<std::string>& above);

  FolderWalk walk_;
  std::function<void(FoundFile)> visit_;
  std::map<std::string, std::string> cards_;
};

}  // namespace rushes
