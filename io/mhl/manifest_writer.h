#pragma once

#include <set>

#include "io/mhl/history.h"

namespace rushes::mhl {

// Where a history goes when a new one takes its place.
constexpr const char* kSupersededFolder = "ascmhl_superseded";
// The old history, between leaving its place and reaching kSupersededFolder.
constexpr const char* kLeavingFolder = ".rushes-mhl-leaving";

struct Entry {
  std::string path;
  // "original", "verified" or "failed".
  std::string_view action;
  Digests digests;
  std::optional<std::int64_t> size;
  // Either date may be empty.
  std::string modification_date;
  std::string hash_date;
};

// A folder's two xxh128 hashes.
struct FolderHashes {
  std::string content;
  std::string structure;
};

// A file's two hashes are both its digest.
class FolderHasher {
 public:
  void add(const std::string& name, const FolderHashes& child);
  FolderHashes finish() const;

 private:
  std::multiset<std::string> contents_;
  std::multiset<std::string> structures_;
};

struct Manifest {
  std::string comment;
  FolderHashes root;
  std::vector<std::string> ignore_patterns;
  std::vector<Entry> entries;
  // "transfer" for a copy.
  std::string process = "in-place";
};

// XML cannot hold control characters, or bytes that are not UTF-8.
bool is_listable(std::string_view name);

std::string date_now();

// Both return the new manifest's path. A kill at any point leaves a history that verifies, or one
// that finish_superseding() mends.
std::string extend_history(const std::string& folder, std::vector<ChainLink> chain,
                           const Manifest& manifest);
// Any history that is there moves, unaltered, to kSupersededFolder.
std::string start_history(const std::string& folder, const Manifest& manifest);

// The same for a history that is ready in the folder `from`, which is moved.
void replace_history(const std::string& folder, const std::string& from);

// Completes or undoes either of those, if it was killed.
void finish_superseding(const std::string& folder);

}  // namespace rushes::mhl
