#include "host/offload/copy_history.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/files/folder.h"
#include "io/mhl/disk.h"
#include "io/mhl/ignore.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kNanosecondsInASecond = 1'000'000'000;

std::size_t prefix_length(const std::string& folder) {
  return folder.empty() ? 0 : folder.size() + 1;
}

void read_history_back(const fs::path& folder) {
  for (const fs::path& path : entries_in(folder / mhl::kHistoryFolder)) {
    if (node_at(path).is_file()) mhl::drop_from_cache(File::open(path));
  }
  const mhl::History history = mhl::read_history(folder);
  if (history.faults.empty() && !history.chain_is_behind) return;
  throw Error(
      fmt::format("the hash history of {} did not read back as it was written", folder.string()),
      "Check the disk and its connection, then run the command again.");
}

}  // namespace

CopyHistory::CopyHistory(const Card& card, std::set<std::string> scopes)
    : card_(card), scopes_(std::move(scopes)), patterns_(litter_patterns()) {
  patterns_.insert(patterns_.begin() + 1, {"ascmhl", "ascmhl/"});
  std::set<std::string> more;
  for (const auto& [path, node] : card_.tree()) {
    const std::string name = fs::path(path).filename();
    const bool is_bare_link = node.kind == Node::Kind::Link && file_behind(path).empty();
    if ((is_bare_link || !mhl::is_listable(name)) && is_content(path))
      more.insert(mhl::pattern_for(name));
  }
  patterns_.insert(patterns_.end(), more.begin(), more.end());
}

std::string CopyHistory::scope_of(const std::string& path) const {
  fs::path folder = fs::path(path).parent_path();
  while (!scopes_.contains(folder)) folder = folder.parent_path();
  return folder;
}

std::string CopyHistory::file_behind(const std::string& path) const {
  const Node& node = card_.tree().at(path);
  std::string file = node.kind == Node::Kind::Link
                         ? (fs::path(path).parent_path() / node.target).lexically_normal().string()
                         : path;
  if (card_.digests_of(file) == nullptr) return {};
  // A link to a folder on the way may lead elsewhere than the words say.
  return file == path || identity_of(card_.top() / path) == identity_of(card_.top() / file) ? file
                                                                                            : "";
}

mhl::FolderHashes CopyHistory::hashes_of(const std::string& folder, std::size_t scope_length,
                                         const std::vector<std::string>& patterns) const {
  mhl::FolderHasher hasher;
  const std::string start = folder.empty() ? "" : folder + "/";
  for (auto each = card_.tree().upper_bound(start);
       each != card_.tree().end() && each->first.starts_with(start); ++each) {
    const auto& [path, node] = *each;
    const std::string name = path.substr(start.size());
    if (name.find('/') != std::string::npos || mhl::is_ignored(path.substr(scope_length), patterns))
      continue;
    if (node.is_folder()) {
      hasher.add(name, hashes_of(path, scope_length, patterns));
    } else if (const std::string file = file_behind(path); !file.empty()) {
      const std::string& digest = card_.digests_of(file)->at(mhl::Format::Xxh128);
      hasher.add(name, {digest, digest});
    }
  }
  return hasher.finish();
}

std::string CopyHistory::write(const std::string& scope, const fs::path& folder,
                               bool is_due) const {
  mhl::History history = mhl::read_history(folder);
  mhl::Manifest manifest{.ignore_patterns = history.ignore_patterns, .process = "transfer"};
  if (!history.faults.empty()) {
    manifest.comment =
        std::string("The card's history was damaged; it is in ") + mhl::kSupersededFolder;
    history = {};
  }
  for (const std::string& pattern : patterns_) mhl::add_pattern(pattern, manifest.ignore_patterns);
  is_due = is_due || history.chain_is_behind || manifest.ignore_patterns != history.ignore_patterns;

  // An entry with no hash makes every checker name the file as missing, until it is copied.
  const auto add_absent = [&](const std::string& path) {
    const std::string name = path.substr(prefix_length(scope));
    if (history.files.contains(name)) return;
    manifest.entries.push_back({name});
    is_due = true;
  };
  const std::string now = mhl::date_now();
  for (const auto& [path, node] : card_.tree()) {
    if (node.is_folder() || !path.starts_with(scope) || scope_of(path) != scope ||
        !is_content(path))
      continue;
    const std::string file = file_behind(path);
    if (file.empty()) {
      if (node.kind == Node::Kind::File || node.error != 0) add_absent(path);
      continue;
    }
    const std::string name = path.substr(prefix_length(scope));
    const auto listed = history.files.find(name);
    const bool is_listed = listed != history.files.end();
    const bool has_hash = is_listed && !listed->second.digests.empty();
    const bool fails = card_.fails_its_list(file);
    is_due = is_due || !is_listed || listed->second.failed != fails || (!has_hash && !fails);
    const Node& original = card_.tree().at(file);
    mhl::Digests digests = *card_.digests_of(file);
    digests.erase(mhl::Format::Xxh32);
    manifest.entries.push_back(
        {name,
         fails      ? "failed"
         : has_hash ? "verified"
                    : "original",
         std::move(digests), original.size,
         mhl::date_text(std::clamp<std::int64_t>(original.modified.tv_sec, 0,
                                                 INT64_MAX / kNanosecondsInASecond) *
                        kNanosecondsInASecond),
         now});
  }
  for (const std::string& path : card_.lists().missing_from(card_.tree())) {
    if (scope_of(path) == scope) add_absent(path);
  }
  if (!is_due) return {};

  manifest.root = hashes_of(scope, prefix_length(scope), manifest.ignore_patterns);
  const fs::path written = history.chain.empty()
                               ? mhl::start_history(folder, manifest)
                               : mhl::extend_history(folder, history.chain, manifest);
  manifest = {};
  history = {};
  read_history_back(folder);
  return written.filename();
}

}  // namespace rushes::offload
