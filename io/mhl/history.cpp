#include "io/mhl/history.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <charconv>
#include <ctime>
#include <filesystem>
#include <set>

#include "host/base/error.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"
#include "io/mhl/disk.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

// About a million files.
constexpr std::int64_t kMaxManifestBytes = std::int64_t{256} << 20U;
constexpr std::int64_t kNanoseconds = 1'000'000'000;

std::optional<std::int64_t> whole_number(std::string_view text) {
  std::int64_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc())
    return std::nullopt;
  return value;
}

// Version 1 has names of its own for xxHash, one in decimal and one little-endian.
void add_digest(const pugi::xml_node& node, Digests& digests) {
  const std::string text = xml::text(node);
  if (text.empty()) return;
  std::string hex = lower_case(text);
  for (const auto& [name, format] : kFormats) {
    if (xml::is_named(node, name)) digests.emplace(format, format == Format::C4 ? text : hex);
  }
  if (xml::is_named(node, "xxhash64be")) digests.emplace(Format::Xxh64, hex);
  if (xml::is_named(node, "xxhash64") && hex.size() == 16) {
    for (int at = 0; at < 8; at += 2) std::swap_ranges(&hex[at], &hex[at + 2], &hex[14 - at]);
    digests.emplace(Format::Xxh64, hex);
  }
  if (xml::is_named(node, "xxhash"))
    digests.emplace(Format::Xxh32, fmt::format("{:08x}", whole_number(text).value_or(0)));
}

// Not trimmed, since a name may end in a space.
std::string path_in(const pugi::xml_node& node, bool may_be_windows) {
  std::string path = node.child_value();
  if (may_be_windows) std::ranges::replace(path, '\\', '/');
  return path.starts_with("./") ? path.substr(2) : path;
}

void add_entry(const pugi::xml_node& entry, bool is_encoded, const std::string& manifest,
               std::int64_t written_at, History& history) {
  const pugi::xml_node path = xml::child(entry, "path");
  std::string name = path ? path_in(path, false) : path_in(xml::child(entry, "file"), true);
  if (is_encoded) name = percent_decoded(name);
  if (name.empty()) return;
  if (auto renamed = history.files.extract(path_in(xml::child(entry, "previousPath"), false))) {
    renamed.key() = name;
    history.files.insert(std::move(renamed));
  }

  Listing& listing = history.files[name];
  listing.modification_date = xml::attribute(path, "lastmodificationdate");
  listing.listed_at = written_at;
  listing.failed = !entry.find_child_by_attribute("action", "failed").empty();
  if (listing.manifest.empty()) listing.manifest = manifest;
  if (listing.failed) return;
  if (!listing.size) {
    listing.size =
        whole_number(path ? xml::attribute(path, "size") : xml::text(xml::child(entry, "size")));
  }
  for (const pugi::xml_node& child : entry.children()) {
    add_digest(child, listing.digests);
    if (listing.hash_date.empty()) listing.hash_date = xml::attribute(child, "hashdate");
  }
}

std::set<std::string> manifest_names_in(const std::string& folder) {
  std::set<std::string> names;
  int ignored = 0;
  for (const std::string& name : names_in(folder, ignored)) {
    if (!name.starts_with('.') && lower_case(name).ends_with(".mhl")) names.insert(name);
  }
  return names;
}

// Returns its bytes, or nothing if it could not be used.
std::optional<std::string> load_manifest(const std::string& path, History& history) {
  try {
    const File file = open_unmarked(path);
    if (file.size() > kMaxManifestBytes) {
      history.faults.push_back(path + " is larger than 256 MB");
      return std::nullopt;
    }
    std::string bytes = file.read_text_at(0, kMaxManifestBytes);
    if (add_manifest(bytes, path, status_of(file).modified, history)) return bytes;
    history.faults.push_back(path + " is cut off, damaged or not a hash list");
  } catch (const Error& error) {
    history.faults.emplace_back(error.cause());
  }
  return std::nullopt;
}

// The C4 id of each manifest, by name.
std::map<std::string, std::string> read_chain(const std::string& path, History& history) {
  std::map<std::string, std::string> ids;
  try {
    pugi::xml_document document;
    if (xml::parse(document, plain_text(open_unmarked(path).read_text_at(0, kMaxManifestBytes)))) {
      for (const pugi::xml_node& link : xml::find_all(document, "hashlist"))
        ids[xml::child(link, "path").child_value()] = xml::text(xml::child(link, "c4"));
    }
    if (ids.empty()) history.faults.push_back(path + " is cut off or damaged");
  } catch (const Error& error) {
    history.faults.emplace_back(error.cause());
  }
  return ids;
}

}  // namespace

FileStatus status_of(const File& file) {
  struct stat status {};
  if (fstat(file.descriptor(), &status) != 0) throw file_error("measure", file.name(), errno);
  const auto count = [](timespec time) { return time.tv_sec * kNanoseconds + time.tv_nsec; };
  return {status.st_size, count(status.st_mtim), count(status.st_ctim)};
}

std::string date_text(std::int64_t nanoseconds) {
  const std::time_t seconds = nanoseconds / kNanoseconds;
  std::tm fields{};
  char text[40];
  return {text, std::strftime(text, sizeof text, "%FT%T+00:00", gmtime_r(&seconds, &fields))};
}

std::string difference_from(const Listing& listing, std::int64_t size,
                            const std::function<std::string(Format)>& digest) {
  if (listing.size && *listing.size != size)
    return fmt::format("it has {} bytes, not {}", size, *listing.size);
  if (listing.digests.empty()) return listing.failed ? "that list says that its copy failed" : "";
  const auto& [format, expected] = *listing.digests.begin();
  const std::string found = digest(format);
  if (found == expected) return {};
  return fmt::format("its {} is {}, not {}", id_of(kFormats, format), found, expected);
}

bool add_manifest(std::string_view text, const std::string& path, std::int64_t written_at,
                  History& history) {
  pugi::xml_document document;
  if (!xml::parse(document, plain_text(text))) return false;
  const pugi::xml_node root = xml::child(document, "hashlist");
  const pugi::xml_node hashes = xml::child(root, "hashes");
  for (const pugi::xml_node& entry : (hashes ? hashes : root).children()) {
    if (xml::is_named(entry, "hash")) add_entry(entry, false, path, written_at, history);
  }
  for (const pugi::xml_node& entry : xml::child(root, "metadata").children()) {
    if (entry.name() != std::string(kEncodedPrefix) + "hash") continue;
    for (pugi::xml_node child : entry.children()) {
      if (const std::string name = child.name(); name.starts_with(kEncodedPrefix))
        child.set_name(name.c_str() + kEncodedPrefix.size());
    }
    add_entry(entry, true, path, written_at, history);
  }
  if (const auto ignore = xml::child(xml::child(root, "processinfo"), "ignore")) {
    history.ignore_patterns.clear();
    for (const pugi::xml_node& pattern : ignore.children())
      history.ignore_patterns.push_back(xml::text(pattern));
  }
  return !root.empty();
}

History read_history(const std::string& folder) {
  History history;
  const fs::path home = fs::path(folder) / kHistoryFolder;
  if (std::error_code ignored; !fs::is_directory(home, ignored)) return history;

  std::map<std::string, std::string> ids = read_chain(home / kChainFile, history);
  for (const std::string& name : manifest_names_in(home))
    history.chain.push_back({static_cast<int>(whole_number(name).value_or(0)), name});
  std::ranges::stable_sort(history.chain, {}, &ChainLink::number);
  for (ChainLink& link : history.chain) {
    const auto chained = ids.extract(link.manifest);
    const auto bytes = load_manifest(home / link.manifest, history);
    if (!bytes) continue;
    link.c4 = digest_of(*bytes, Format::C4);
    if (!chained) {
      history.chain_is_behind = true;
    } else if (chained.mapped() != link.c4) {
      history.faults.push_back((home / link.manifest).string() +
                               " was altered after it was written");
    }
  }
  for (const auto& [name, id] : ids)
    history.faults.push_back((home / name).string() + " is missing");
  return history;
}

void add_loose_manifests(const std::string& folder, History& history) {
  for (const std::string& name : manifest_names_in(folder))
    load_manifest(fs::path(folder) / name, history);
}

}  // namespace rushes::mhl
