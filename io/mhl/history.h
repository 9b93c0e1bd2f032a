#pragma once

#include <optional>
#include <vector>

#include "io/mhl/digest.h"

namespace rushes::mhl {

constexpr const char* kHistoryFolder = "ascmhl";
constexpr const char* kChainFile = "ascmhl_chain.xml";
// The entry of a file whose name XML cannot hold lies in the manifest's `metadata`, with its path
// percent-encoded. Its elements start with this, so that other programs pass over them.
constexpr std::string_view kEncodedPrefix = "rushes_";

// Times are in nanoseconds since 1970.
struct FileStatus {
  std::int64_t size = 0;
  std::int64_t modified = 0;
  // Unlike `modified`, no program can set this back.
  std::int64_t changed = 0;
};
FileStatus status_of(const File& file);

// "2024-03-01T18:30:00+00:00"
std::string date_text(std::int64_t nanoseconds);

// What the lists say of one file.
struct Listing {
  // The first of each format, from entries that did not fail.
  Digests digests;
  std::optional<std::int64_t> size;
  std::string hash_date;
  std::string manifest;

  // From the latest entry: the file's date, and when its manifest was written.
  std::string modification_date;
  std::int64_t listed_at = 0;
  bool failed = false;
};

// How a file differs from its listing, or nothing if it does not. `digest` is asked only if the
// size is right, and for the fastest format.
std::string difference_from(const Listing& listing, std::int64_t size,
                            const std::function<std::string(Format)>& digest);

struct ChainLink {
  int number = 0;
  std::string manifest;  // its name
  std::string c4;
};

struct History {
  // By path from the folder that is covered, with forward slashes.
  std::map<std::string, Listing> files;
  std::vector<std::string> ignore_patterns;
  // Also holds any manifest that was written, but not yet entered in the chain file.
  std::vector<ChainLink> chain;
  bool chain_is_behind = false;
  // What is wrong with the lists themselves.
  std::vector<std::string> faults;
};

// Adds a manifest of version 1 or 2. Any text is safe; returns whether it was a manifest.
bool add_manifest(std::string_view text, const std::string& path, std::int64_t written_at,
                  History& history);

// Reads `folder`/ascmhl, if it is there. Neither of these throws an Error: they add to `faults`.
History read_history(const std::string& folder);
// Adds the .mhl files that lie in `folder` itself.
void add_loose_manifests(const std::string& folder, History& history);

}  // namespace rushes::mhl
