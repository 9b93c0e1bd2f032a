#pragma once

#include "io/mhl/history.h"

namespace rushes::mhl {

// Where a history goes when a new one takes its place.
constexpr const char* kSupersededFolder = "ascmhl_superseded";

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

struct Manifest {
  std::string comment;
  FolderHashes root;
  std::vector<std::string> ignore_patterns;
  std::vector<Entry> entries;
};

// XML cannot hold control characters, or bytes that are not UTF-8.
bool is_listable(std::string_view name);
// With `stand_in` for all but ASCII letters, digits, dots and hyphens.
std::string plain_name(std::string name, char stand_in);

std::string date_now();

// Both return the new manifest's path. A kill at any point leaves a history that verifies, or one
// that finish_superseding() mends.
std::string extend_history(const std::string& folder, std::vector<ChainLink> chain,
                           const Manifest& manifest);
// Any history that is there moves, unaltered, to kSupersededFolder.
std::string start_history(const std::string& folder, const Manifest& manifest);

// Completes or undoes a start_history() that was killed.
void finish_superseding(const std::string& folder);

}  // namespace rushes::mhl
