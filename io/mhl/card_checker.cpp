#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "host/base/error.h"
#include "io/files/folder.h"
#include "io/files/text_file.h"
#include "io/mhl/history.h"
#include "io/mhl/mhl.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

// Empty if there is none.
std::string difference(const std::string& clip_path, const Listing& listing) {
  const File clip = File::open(clip_path);
  return difference_from(listing, clip.size(),
                         [&](Format format) { return digest_of(clip, format); });
}

// A copy may spell a name in another case, or compose its accents differently. No path starts with
// a slash, so these keys cannot hide an exact one.
std::string loose_key(const std::string& path) { return "/" + name_key(path); }

// `listings` keeps each folder's entries by their loose keys.
bool exists_in_any_spelling(const fs::path& path,
                            std::map<fs::path, std::map<std::string, fs::path>>& listings) {
  if (identity_of(path)) return true;
  fs::path found;
  for (const fs::path& part : path) {
    if (identity_of(found / part)) {
      found /= part;
      continue;
    }
    const auto [listing, is_new] = listings.try_emplace(found);
    for (const fs::path& entry : is_new ? entries_in(found) : std::vector<fs::path>())
      listing->second.emplace(loose_key(entry.filename()), entry);
    const auto entry = listing->second.find(loose_key(part));
    if (entry == listing->second.end()) return false;
    found = entry->second;
  }
  return true;
}

}  // namespace

std::shared_ptr<const History> CardChecker::lists_in(const std::string& folder) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const History>& known = by_folder_[folder];
  if (known) return known;
  History history = read_history(folder);
  add_loose_manifests(folder, history);
  std::map<std::string, Listing> respelled;
  for (const auto& [path, listing] : history.files) respelled.emplace(loose_key(path), listing);
  history.files.merge(respelled);
  return known = std::make_shared<const History>(std::move(history));
}

void CardChecker::visit_lists(const std::string& clip_path,
                              const std::function<void(const History&, const Listing*)>& visit) {
  std::error_code failure;
  const fs::path clip = fs::canonical(clip_path, failure);
  if (failure) throw file_error("open", clip_path, failure.value());
  for (fs::path folder = clip; folder.has_relative_path();) {
    folder = folder.parent_path();
    const std::shared_ptr<const History> lists = lists_in(folder);
    const std::string path = clip.lexically_relative(folder);
    auto found = lists->files.find(path);
    if (found == lists->files.end()) found = lists->files.find(loose_key(path));
    const Listing* listing = found == lists->files.end() ? nullptr : &found->second;
    visit(*lists, listing);
    // A size alone proves nothing, but a list further up may have a hash.
    if (listing != nullptr && !listing->digests.empty()) return;
  }
}

bool CardChecker::has_hash(const std::string& clip_path) {
  bool found = false;
  visit_lists(clip_path, [&](const History&, const Listing* listing) {
    found = listing != nullptr && !listing->digests.empty();
  });
  return found;
}

std::vector<std::string> CardChecker::faults_of_lists(const std::string& clip_path) {
  std::vector<std::string> faults;
  visit_lists(clip_path, [&](const History& lists, const Listing*) {
    for (const std::string& fault : lists.faults)
      faults.push_back(fmt::format(
          "its card's hash list cannot be trusted: {} (--no-verify goes without)", fault));
  });
  return faults;
}

CardChecker::Result CardChecker::check(const std::string& clip_path) {
  Result result;
  visit_lists(clip_path, [&](const History&, const Listing* listing) {
    if (listing == nullptr || result.verdict == Verdict::Differs) return;
    if (const std::string how = difference(clip_path, *listing); !how.empty()) {
      result = {Verdict::Differs,
                fmt::format("it differs from the hash list {}: {}", listing->manifest, how)};
    } else if (!listing->digests.empty()) {
      result.verdict = Verdict::Matches;
    }
  });
  return result;
}

CardChecker::Result CardChecker::check_once(const std::string& path) {
  const std::lock_guard lock(checking_once_);
  if (!checked_once_.contains(path)) checked_once_.emplace(path, check(path));
  return checked_once_[path];
}

std::vector<std::string> CardChecker::missing_from(const std::string& folder) {
  std::error_code ignored;
  const fs::path top = fs::canonical(folder, ignored);
  for (fs::path above = top; above.has_relative_path(); above = above.parent_path())
    lists_in(above);
  const std::lock_guard lock(mutex_);
  std::map<fs::path, std::map<std::string, fs::path>> listings;
  std::set<std::string> missing;
  for (const auto& [place, lists] : by_folder_) {
    if (!place.starts_with(top.native()) && !top.native().starts_with(place)) continue;
    for (const auto& [name, listing] : lists->files) {
      const fs::path path = (fs::path(place) / name).lexically_normal();
      if (!name.starts_with('/') && path.native().starts_with(top.native() + "/") &&
          !exists_in_any_spelling(path, listings))
        missing.insert(path.lexically_relative(top));
    }
  }
  return {missing.begin(), missing.end()};
}

}  // namespace rushes::mhl
