#include "host/offload/lists.h"

#include <algorithm>
#include <set>

#include "io/files/text_file.h"
#include "io/mhl/ignore.h"

namespace rushes::offload {

namespace fs = std::filesystem;

Lists::Lists(const fs::path& top, const Tree& tree, bool above_too) {
  // The deepest come first.
  std::set<std::string, std::greater<>> folders;
  for (const auto& [path, node] : tree) {
    const fs::path place = path;
    const bool is_list = node.is_folder() ? place.filename() == mhl::kHistoryFolder
                                          : lower_case(path).ends_with(".mhl");
    if (is_list && is_content(place.parent_path())) folders.insert(place.parent_path());
  }
  for (const std::string& folder : folders) add(top / folder, {.inside = folder}, tree);
  const fs::path whole = above_too ? fs::canonical(top) : fs::path();
  for (fs::path above = whole; above.has_relative_path();) {
    above = above.parent_path();
    add(above, {.way_down = whole.lexically_relative(above).string() + "/"}, tree);
  }
  spellings_.clear();
}

void Lists::add(const fs::path& folder, Place place, const Tree& tree) {
  mhl::History history = mhl::read_history(folder);
  if (place.way_down.empty() && tree.contains(path_below(place.inside, mhl::kHistoryFolder))) {
    histories_[place.inside] = {.ignore_patterns = history.ignore_patterns,
                                .chain = history.chain,
                                .faults = history.faults};
  }
  mhl::add_loose_manifests(folder, history);
  bool applies = place.way_down.empty();
  for (auto& [name, listing] : history.files) {
    const std::string path = fs::path(name).lexically_normal();
    if (!path.starts_with(place.way_down) || path.starts_with('/') || path.starts_with("../"))
      continue;
    applies = true;
    mhl::Listing& known =
        files_[spelling_in(tree, path_below(place.inside, path.substr(place.way_down.size())))];
    if (known.digests.empty() && (!known.failed || !listing.digests.empty()))
      known = std::move(listing);
  }
  if (!applies) return;
  faults_.insert(faults_.end(), history.faults.begin(), history.faults.end());
  place.patterns = history.ignore_patterns;
  places_.push_back(std::move(place));
}

// A copy may spell a name in another case, or compose its accents differently.
std::string Lists::spelling_in(const Tree& tree, const std::string& path) {
  if (tree.contains(path)) return path;
  if (spellings_.empty()) {
    for (const auto& [each, node] : tree) spellings_.emplace(name_key(each), each);
  }
  const auto found = spellings_.find(name_key(path));
  return found == spellings_.end() ? path : found->second;
}

const mhl::Listing* Lists::find(const std::string& path) const {
  const auto found = files_.find(path);
  return found == files_.end() ? nullptr : &found->second;
}

bool Lists::ignores(const std::string& path) const {
  return !is_content(path) || std::ranges::any_of(places_, [&](const Place& place) {
    const std::string start = place.inside.empty() ? "" : place.inside + "/";
    return path.starts_with(start) &&
           mhl::is_ignored(place.way_down + path.substr(start.size()), place.patterns);
  });
}

std::vector<std::string> Lists::missing_from(const Tree& tree) const {
  std::vector<std::string> missing;
  for (const auto& [path, listing] : files_) {
    if (!tree.contains(path) && !ignores(path)) missing.push_back(path);
  }
  return missing;
}

}  // namespace rushes::offload
