#include "io/mhl/manifest_writer.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <pugixml.hpp>
#include <sstream>

#include "host/base/error.h"
#include "host/base/publish.h"
#include "host/base/version.h"
#include "io/files/binary_fields.h"
#include "io/files/folder.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

std::string plain_name(std::string name, char stand_in) {
  std::ranges::replace_if(
      name, [](std::uint8_t byte) { return std::isalnum(byte) == 0 && byte != '.' && byte != '-'; },
      stand_in);
  return name;
}

std::string hash_of_hashes(const std::multiset<std::string>& digests) {
  std::string bytes;
  for (const std::string& digest : digests) bytes += from_hex(digest);
  return digest_of(bytes, Format::Xxh128);
}

// An empty text or attribute is left out.
pugi::xml_node add(pugi::xml_node parent, std::string_view name, const std::string& text = "",
                   Attributes attributes = {}) {
  pugi::xml_node node = parent.append_child(std::string(name).c_str());
  for (const auto& [key, value] : attributes) {
    if (!value.empty()) node.append_attribute(key) = value.c_str();
  }
  if (!text.empty()) node.text() = text.c_str();
  return node;
}

std::string document_text(const pugi::xml_document& document) {
  std::ostringstream stream;
  document.save(stream, "  ", pugi::format_indent | pugi::format_no_declaration);
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  // pugixml leaves a return in a name as it is, and any reader would take it for a line feed.
  for (const char letter : stream.view())
    text += letter == '\r' ? "&#13;" : std::string_view(&letter, 1);
  return text;
}

void add_entry(pugi::xml_node parent, const Entry& entry) {
  const bool is_plain = is_listable(entry.path);
  const std::string prefix(is_plain ? "" : kEncodedPrefix);
  const pugi::xml_node hash = add(parent, prefix + "hash");
  add(hash, prefix + "path", is_plain ? entry.path : percent_encoded(entry.path, "/._-"),
      {{"size", entry.size ? std::to_string(*entry.size) : ""},
       {"lastmodificationdate", entry.modification_date}});
  // The schema wants the formats in the order of their names.
  std::map<std::string_view, std::string> by_name;
  for (const auto& [format, digest] : entry.digests) by_name[id_of(kFormats, format)] = digest;
  for (const auto& [name, digest] : by_name)
    add(hash, prefix + std::string(name), digest,
        {{"action", std::string(entry.action)}, {"hashdate", entry.hash_date}});
}

std::string manifest_text(const Manifest& manifest, const std::string& date) {
  char host[256] = {};
  gethostname(host, sizeof host - 1);
  pugi::xml_document document;
  const pugi::xml_node list =
      add(document, "hashlist", "", {{"version", "2.0"}, {"xmlns", "urn:ASC:MHL:v2.0"}});
  const pugi::xml_node creator = add(list, "creatorinfo");
  add(creator, "creationdate", date);
  add(creator, "hostname", plain_name(host, '-'));
  add(creator, "tool", "rushes", {{"version", program_version()}});
  if (!manifest.comment.empty()) add(creator, "comment", manifest.comment);

  const pugi::xml_node process = add(list, "processinfo");
  add(process, "process", manifest.process);
  const pugi::xml_node root = add(process, "roothash");
  add(add(root, "content"), "xxh128", manifest.root.content, {{"hashdate", date}});
  add(add(root, "structure"), "xxh128", manifest.root.structure, {{"hashdate", date}});
  const pugi::xml_node ignore = add(process, "ignore");
  for (const std::string& pattern : manifest.ignore_patterns) add(ignore, "pattern", pattern);

  for (const bool is_plain : {true, false}) {
    pugi::xml_node parent;
    for (const Entry& entry : manifest.entries) {
      if (is_listable(entry.path) != is_plain) continue;
      if (!parent) parent = add(list, is_plain ? "hashes" : "metadata");
      add_entry(parent, entry);
    }
  }
  return document_text(document);
}

std::string chain_text(const std::vector<ChainLink>& chain) {
  pugi::xml_document document;
  const pugi::xml_node directory =
      add(document, "ascmhldirectory", "", {{"xmlns", "urn:ASC:MHL:DIRECTORY:v2.0"}});
  for (const auto& [number, manifest, c4] : chain) {
    const pugi::xml_node link =
        add(directory, "hashlist", "", {{"sequencenr", std::to_string(number)}});
    add(link, "path", manifest);
    add(link, "c4", c4);
  }
  return document_text(document);
}

// Adds the manifest to the chain, and returns its text.
std::string next_link(const std::string& folder, const Manifest& manifest,
                      std::vector<ChainLink>& chain) {
  constexpr std::size_t kMaxNameBytes = 200;
  const std::string date = date_now();
  std::string time = date.substr(11, 8);
  std::erase(time, ':');
  const std::string name = fs::canonical(folder).filename().string().substr(0, kMaxNameBytes);
  const int number = chain.empty() ? 1 : chain.back().number + 1;
  std::string text = manifest_text(manifest, date);
  chain.push_back(
      {number,
       fmt::format("{:04}_{}_{}_{}Z.mhl", number, plain_name(name, '_'), date.substr(0, 10), time),
       digest_of(text, Format::C4)});
  return text;
}

void add_text_file(const PendingOutput& folder, const std::string& name, const std::string& text) {
  File file = folder.add_file(name);
  file.write_at(0, bytes_of(text));
  file.sync();
  file.close();
}

void set_history_aside(const fs::path& folder) {
  if (identity_of(folder / kHistoryFolder))
    rename_without_replacing(folder / kHistoryFolder, folder / kLeavingFolder);
}

}  // namespace

bool is_listable(std::string_view name) {
  const auto is_control = [](std::uint8_t byte) {
    return byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r';
  };
  return valid_utf8(name) == name && std::ranges::none_of(name, is_control);
}

void FolderHasher::add(const std::string& name, const FolderHashes& child) {
  contents_.insert(child.content);
  structures_.insert(digest_of(name + from_hex(child.structure), Format::Xxh128));
}

FolderHashes FolderHasher::finish() const {
  return {hash_of_hashes(contents_), hash_of_hashes(structures_)};
}

std::string date_now() {
  return date_text(
      std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count());
}

std::string extend_history(const std::string& folder, std::vector<ChainLink> chain,
                           const Manifest& manifest) {
  const fs::path home = fs::path(folder) / kHistoryFolder;
  clear_abandoned(home);
  const std::string text = next_link(folder, manifest, chain);
  publish_text(home / chain.back().manifest, text);
  publish_text(home / kChainFile, chain_text(chain));
  return home / chain.back().manifest;
}

std::string start_history(const std::string& folder, const Manifest& manifest) {
  const fs::path home = fs::path(folder) / kHistoryFolder;
  PendingOutput output(home, PendingOutput::Kind::Folder);
  std::vector<ChainLink> chain;
  const std::string text = next_link(folder, manifest, chain);
  add_text_file(output, chain.back().manifest, text);
  add_text_file(output, kChainFile, chain_text(chain));

  set_history_aside(folder);
  output.publish(false);
  finish_superseding(folder);
  return home / chain.back().manifest;
}

void replace_history(const std::string& folder, const std::string& from) {
  set_history_aside(folder);
  rename_without_replacing(fs::path(from) / kHistoryFolder, fs::path(folder) / kHistoryFolder);
  finish_superseding(folder);
}

void finish_superseding(const std::string& folder) {
  const fs::path leaving = fs::path(folder) / kLeavingFolder;
  const fs::path home = fs::path(folder) / kHistoryFolder;
  if (!identity_of(leaving)) return;
  if (!identity_of(home)) return rename_without_replacing(leaving, home);

  const fs::path shelf = fs::path(folder) / kSupersededFolder;
  const auto place = [&](int number) { return shelf / fmt::format("{:04}", number); };
  int number = 1;
  while (identity_of(place(number))) ++number;
  // It is copied, since Landlock's first version lets nothing move to another folder.
  clear_abandoned(shelf);
  PendingOutput kept(place(number), PendingOutput::Kind::Folder);
  for (const fs::path& path : entries_in(leaving)) {
    const File file = File::open(path);
    add_text_file(kept, path.filename(), file.read_text_at(0, file.size()));
  }
  kept.publish(false);
  std::error_code failure;
  fs::remove_all(leaving, failure);
  if (failure) throw file_error("remove", leaving.native(), failure.value());
}

}  // namespace rushes::mhl
