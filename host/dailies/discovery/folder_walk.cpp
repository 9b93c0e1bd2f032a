#include "host/dailies/discovery/folder_walk.h"

#include <algorithm>

#include "host/base/error.h"
#include "host/base/stop.h"

namespace rushes {

FolderWalk::FolderWalk(std::span<const std::string> output_folders) {
  for (const std::string& folder : output_folders) {
    if (const auto identity = identity_of(folder)) outputs_.insert(identity);
  }
}

FolderWalk::Listing FolderWalk::list(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  constexpr std::string_view kSystemFolders[] = {
      "lost+found", "System Volume Information", "$RECYCLE.BIN", "__MACOSX", "@eaDir", "ascmhl"};
  throw_if_stopped();
  const auto identity = identity_of(folder);
  if (identity && !seen_.insert(*identity).second) return {.seen_before = true};

  Listing listing;
  std::error_code failure;
  for (fs::directory_iterator entry(folder, failure), end; !failure && entry != end;
       entry.increment(failure)) {
    const std::string name = entry->path().filename();
    if (std::error_code ignored; !entry->is_directory(ignored)) {
      listing.files.push_back(entry->path());
    } else if (!name.starts_with('.') && std::ranges::count(kSystemFolders, name) == 0 &&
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
