#include <fmt/core.h>

#include <filesystem>

#include "host/base/error.h"
#include "io/mhl/history.h"
#include "io/mhl/mhl.h"
#include "io/text_file.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

// Empty if there is none.
std::string difference(const std::string& clip_path, const Listing& listing) {
  const File clip = File::open(clip_path);
  if (listing.size && *listing.size != clip.size())
    return fmt::format("it has {} bytes, not {}", clip.size(), *listing.size);
  if (listing.digests.empty()) return listing.failed ? "that list says that its copy failed" : "";
  const auto& [format, expected] = *listing.digests.begin();
  const std::string found = digest_of(clip, format);
  if (found == expected) return {};
  return fmt::format("its {} is {}, not {}", id_of(kFormats, format), found, expected);
}

// A copy may spell a name in another case, or compose its accents differently. No path starts with
// a slash, so these keys cannot hide an exact one.
std::string loose_key(const std::string& path) { return "/" + name_key(path); }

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

CardChecker::Result CardChecker::check(const std::string& clip_path) {
  std::error_code failure;
  const fs::path clip = fs::canonical(clip_path, failure);
  if (failure) throw file_error("open", clip_path, failure.value());

  Result result;
  for (fs::path folder = clip; folder.has_relative_path();) {
    folder = folder.parent_path();
    const std::shared_ptr<const History> lists = lists_in(folder);
    for (const std::string& fault : lists->faults)
      result.warnings.push_back("its card's hash list cannot be trusted: " + fault);
    const std::string path = clip.lexically_relative(folder);
    auto found = lists->files.find(path);
    if (found == lists->files.end()) found = lists->files.find(loose_key(path));
    if (found == lists->files.end()) continue;

    const Listing& listing = found->second;
    if (const std::string how = difference(clip_path, listing); !how.empty()) {
      result.verdict = Verdict::Differs;
      result.message = fmt::format("it differs from the hash list {}: {}", listing.manifest, how);
      break;
    }
    // A size alone proves nothing, but a list further up may have a hash.
    if (listing.digests.empty()) continue;
    result.verdict = Verdict::Matches;
    break;
  }
  return result;
}

}  // namespace rushes::mhl
