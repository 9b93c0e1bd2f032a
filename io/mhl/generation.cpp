// A file's first hash in a history is final: checkers hold it to that for ever. So new files get a
// new generation, but a file that rushes replaced needs a new history. For the same reason
// subfolders get no hashes: the next clip in one would fail them.

#include <fmt/core.h>
#include <sys/file.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "host/base/error.h"
#include "io/mhl/ignore.h"
#include "io/mhl/journal.h"
#include "io/mhl/manifest_writer.h"
#include "io/mhl/mhl.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

// Media Composer keeps its own index, `msm*`, in each folder of media.
const std::string kOwnPatterns[] = {".DS_Store", "ascmhl",          "ascmhl/",  "._*",
                                    ".rushes-*", kSupersededFolder, "msm*.mdb", "msm*.pmr"};

// A recording, say, that another process is still writing.
bool is_being_written(const File& file) {
  return flock(file.descriptor(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

// Such a file is not read again.
bool is_untouched(const FileStatus& status, const Listing& listing) {
  return !listing.failed && listing.digests.contains(Format::Xxh128) &&
         listing.size == status.size && listing.modification_date == date_text(status.modified) &&
         status.changed <= listing.listed_at;
}

// Nor is one that is as it was noted, unless two runs' notes fit it and disagree.
std::string xxh128_of(const File& file, const std::vector<Note>& notes) {
  const FileStatus status = status_of(file);
  std::set<std::string> noted;
  for (const Note& note : notes) {
    if (note.size == status.size && note.modified == status.modified) noted.insert(note.xxh128);
  }
  return noted.size() == 1 ? *noted.begin() : digest_of(file, Format::Xxh128);
}

// Compares a folder with its history, and writes what is new.
class FolderScan {
 public:
  // The notes of files that are now listed are taken out of `notes`, where this folder's paths
  // start with `prefix`.
  FolderScan(fs::path folder, fs::path prefix, Notes& notes, Generation& result)
      : folder_(std::move(folder)), prefix_(std::move(prefix)), notes_(notes), result_(result) {}

  FolderHashes run() {
    finish_superseding(folder_);
    history_ = read_history(folder_);
    if (!history_.faults.empty()) {
      throw Error("the output folder's hash history cannot be continued: " + history_.faults[0],
                  fmt::format("Restore it, or move {} away to start a new one.",
                              (folder_ / kHistoryFolder).string()));
    }
    patterns_ = history_.ignore_patterns;
    for (const std::string& pattern : kOwnPatterns) ignore(pattern);
    FolderHashes root = walk("");
    for (const auto& [path, listing] : history_.files) {
      if (is_ignored(path, patterns_) || identity_of(folder_ / path)) continue;
      if (notes_.contains(removal_of(prefix_ / path))) {
        replaced_.push_back(path);
        continue;
      }
      name_mismatch(path, "has gone missing");
      all_.push_back(as_listed(path, listing));
    }

    if (!replaced_.empty()) {
      const std::string reason = fmt::format(
          "rushes replaced {}{}, so a new hash history was started; the old one is in {}",
          replaced_[0], replaced_.size() > 1 ? " and more" : "", kSupersededFolder);
      result_.manifest = start_history(folder_, {reason, root, patterns_, all_});
      result_.notes.push_back(reason);
    } else if (history_.chain.empty()) {
      if (!all_.empty()) result_.manifest = start_history(folder_, {"", root, patterns_, all_});
    } else if (!news_.empty() || history_.chain_is_behind ||
               patterns_ != history_.ignore_patterns) {
      result_.manifest = extend_history(folder_, history_.chain, {"", root, patterns_, news_});
    }
    return root;
  }

 private:
  void ignore(const std::string& pattern) { add_pattern(pattern, patterns_); }

  void name_mismatch(const std::string& path, std::string_view what) {
    result_.mismatches.push_back(fmt::format(
        "{} {} since it was hashed, and will fail verification; restore it, or remove it "
        "and convert its clip again",
        (folder_ / path).string(), what));
  }

  FolderHashes walk(const fs::path& below) {
    std::error_code failure;
    std::set<fs::directory_entry> children;
    for (fs::directory_iterator entry(folder_ / below, failure), end; !failure && entry != end;
         entry.increment(failure))
      children.insert(*entry);
    if (failure) throw file_error("read", (folder_ / below).native(), failure.value());

    FolderHasher hasher;
    for (const fs::directory_entry& child : children) {
      const std::string name = child.path().filename();
      if (const auto hashes = visit(child, below / name)) hasher.add(name, *hashes);
    }
    return hasher.finish();
  }

  std::optional<FolderHashes> visit(const fs::directory_entry& child, const fs::path& path) {
    if (is_ignored(path, patterns_)) {
      result_.met_unfinished_output =
          result_.met_unfinished_output || path.extension() == ".partial";
      notes_.erase(prefix_ / path);
      return std::nullopt;
    }
    if (!is_listable(path.filename().native())) {
      ignore(pattern_for(path.filename()));
      notes_.erase(prefix_ / path);
      result_.notes.push_back(child.path().string() +
                              " is left out of the hash history, which cannot hold its name");
      return std::nullopt;
    }
    std::error_code ignored;
    if (child.is_directory(ignored) && !child.is_symlink(ignored)) {
      // A folder with a history of its own answers for its files.
      return has_history(child.path())
                 ? FolderScan(child.path(), prefix_ / path, notes_, result_).run()
                 : walk(path);
    }
    if (!child.is_regular_file(ignored)) return std::nullopt;
    const File file = File::open(child.path());
    const auto listed = history_.files.find(path);
    const Listing* listing = listed == history_.files.end() ? nullptr : &listed->second;
    if (listing == nullptr && !notes_.contains(prefix_ / path) && is_being_written(file))
      return std::nullopt;
    const std::string digest = survey_file(file, path, listing);
    return FolderHashes{digest, digest};
  }

  // With no date of modification, so that every later run looks at the file again.
  static Entry as_listed(const std::string& path, const Listing& listing) {
    return {path, "original", listing.digests, listing.size, "", listing.hash_date};
  }

  // Returns the file's xxh128.
  std::string survey_file(const File& file, const std::string& path, const Listing* listing) {
    std::vector<Note>& notes = notes_[prefix_ / path];
    const FileStatus status = status_of(file);
    const bool untouched = notes.empty() && listing != nullptr && is_untouched(status, *listing);
    std::string digest = untouched ? listing->digests.at(Format::Xxh128) : xxh128_of(file, notes);
    Entry found{path,
                "original",
                {{Format::Xxh128, digest}},
                status.size,
                date_text(status.modified),
                untouched ? listing->hash_date : date_now()};
    // Later notes may be of outputs that another run is about to publish.
    const auto noted = std::ranges::find(notes.rbegin(), notes.rend(), digest, &Note::xxh128);
    const bool ours = noted != notes.rend();
    if (ours) notes.erase(notes.begin(), noted.base());

    bool same = false;
    if (listing != nullptr && !listing->digests.empty()) {
      const auto& [format, expected] = *listing->digests.begin();
      if (format != Format::Xxh128) found.digests[format] = digest_of(file, format);
      same = found.digests[format] == expected;
    }
    if (listing != nullptr && !same && !ours) {
      name_mismatch(path, "has changed");
      all_.push_back(as_listed(path, *listing));
      found.action = "failed";
    } else if (listing == nullptr && !ours && !notes.empty()) {
      name_mismatch(path, "has changed");
      found = {path, "original", {{Format::Xxh128, notes.back().xxh128}}, notes.back().size};
      notes.clear();
      all_.push_back(found);
    } else {
      all_.push_back(found);
      if (same) found.action = "verified";
      if (listing != nullptr && !same) replaced_.push_back(path);
    }
    if (!untouched) news_.push_back(std::move(found));
    return digest;
  }

  fs::path folder_;
  fs::path prefix_;
  Notes& notes_;
  Generation& result_;
  History history_;
  std::vector<std::string> patterns_;
  // What a new generation would list, and what a new history would.
  std::vector<Entry> news_;
  std::vector<Entry> all_;
  std::vector<std::string> replaced_;
};

}  // namespace

bool has_history(const std::string& folder) {
  return identity_of(fs::path(folder) / kHistoryFolder).has_value();
}

Generation add_generation(const std::string& folder) {
  Generation result;
  if (!identity_of(folder)) return result;
  const Journal journal(folder);
  Notes notes = journal.read();
  FolderScan(folder, "", notes, result).run();
  // What is left is of outputs that are about to be published, or else that never were.
  std::erase_if(notes, [&](const auto& note) {
    return !result.met_unfinished_output || note.first.ends_with(removal_of(""));
  });
  journal.clear();
  journal.append(notes);
  return result;
}

}  // namespace rushes::mhl
