#include "host/dailies/discovery/folder_walk.h"

#include <algorithm>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/base/text.h"

namespace rushes {

FolderWalk::FolderWalk(Rules rules) : rules_(std::move(rules)) {
  for (const std::string& folder : rules_.output_folders) {
    if (const auto identity = identity_of(folder)) outputs_.insert(identity);
  }
}

FolderWalk::Listing FolderWalk::list(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  constexpr std::string_view kSystemFolders[] = {
      "lost+found", "system volume information", "$recycle.bin", "__macosx", "@eadir", "#recycle",
      "#snapshot"};
  // A node drains when it gets a signal, and goes on watching until then.
  if (!rules_.is_watched) throw_if_stopped();
  const auto identity = identity_of(folder);
  if (identity && !seen_.insert(*identity).second) return {.seen_before = true};

  Listing listing;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    if (rules_.admits && !rules_.admits(*entry)) continue;
    const std::string name = lower_case(entry->path().filename().native());
    if (std::error_code ignored; !entry->is_directory(ignored)) {
      listing.files.push_back(entry->path());
    } else if (!name.starts_with('.') && std::ranges::count(kSystemFolders, name) == 0 &&
               (name != "ascmhl" || rules_.is_watched) &&
               !outputs_.contains(identity_of(entry->path()))) {
      listing.folders.push_back(entry->path());
    }
  }
  if (failure) listing.error = file_error("read", folder.native(), failure.value()).what();
  std::ranges::sort(listing.files);
  std::ranges::sort(listing.folders);
  return listing;
}

}  // namespace rushes
