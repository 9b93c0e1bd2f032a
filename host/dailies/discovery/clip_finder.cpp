#include "host/dailies/discovery/clip_finder.h"

#include "host/base/text.h"
#include "host/dailies/discovery/cards.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxFolderDepth = 64;

std::string lower_stem(const fs::path& path) { return lower_case(path.stem().native()); }

// A photograph may be a DNG too, but CinemaDNG's frames are named after their folder.
bool is_raw_frame(const fs::path& file) {
  const std::string folder = fs::absolute(file).parent_path().filename();
  return lower_case(file.extension().native()) == ".dng" && !folder.empty() &&
         file.stem().native().starts_with(folder);
}

// Off a card, a file is a proxy only if its original is there.
bool is_proxy(const fs::path& file, const std::set<std::string>& beside,
              const std::set<std::string>& above) {
  constexpr std::string_view kEnding = "_proxy";
  std::string stem = lower_stem(file);
  const bool by_name = stem.ends_with(kEnding);
  if (by_name) stem.resize(stem.size() - kEnding.size());
  const std::string folder = file.parent_path().filename();
  return (by_name && beside.contains(stem)) ||
         ((same_id(folder, "proxy") || same_id(folder, "proxies")) && above.contains(stem));
}

}  // namespace

void ClipFinder::add_file(const std::string& path) {
  const Place place = place_of_input((fs::path(".") / path).parent_path());
  visit_({.path = path, .subfolder = place.subfolder, .card_folder = place.card_folder});
}

bool ClipFinder::add_folder(const std::string& path) {
  return search(path, walk_.is_watched() ? Place() : place_of_input(path), {});
}

ClipFinder::Place ClipFinder::place_of_input(const std::string& folder) {
  // A shell's pattern may name thousands of files in one folder.
  if (!cards_.contains(folder)) cards_[folder] = card_around(folder);
  const fs::path card = cards_[folder];
  return {card.filename(), card};
}

// If a card's contents are put straight into a watched folder, its other clips are no part of the
// card, so a folder such as DCIM stands for it.
bool ClipFinder::starts_card(const fs::path& folder, int depth) const {
  if (walk_.is_watched() && depth <= 1) return depth == 1 && !card_around(folder).empty();
  return is_card(folder);
}

bool ClipFinder::search(const fs::path& folder, Place place, const std::set<std::string>& above) {
  if (place.depth > kMaxFolderDepth) {
    visit_({.path = folder, .error = "it lies over 64 folders deep. Move it up."});
    return true;
  }
  const FolderWalk::Listing listing = walk_.list(folder);
  if (listing.seen_before) return false;
  if (!listing.error.empty()) visit_({.path = folder, .error = listing.error});
  if (place.card_folder.empty() && starts_card(folder, place.depth)) place.card_folder = folder;
  const bool on_card = !place.card_folder.empty();

  std::set<std::string> stems;
  for (const fs::path& file : listing.files) {
    if (is_clip_name(file.filename().native())) stems.insert(lower_stem(file));
  }
  for (const fs::path& file : listing.files) {
    std::string_view reason = why_not_a_clip((place.on_card / file.filename()).native(), on_card);
    if (is_raw_frame(file)) reason = "";
    if (reason.empty() && is_proxy(file, stems, above)) reason = "a proxy";
    visit_({file, reason, "", place.subfolder, place.card_folder});
  }
  for (const fs::path& inner : listing.folders) {
    Place below = place;
    (on_card ? below.on_card : below.subfolder) /= inner.filename();
    ++below.depth;
    search(inner, below, stems);
  }
  return true;
}

}  // namespace rushes
