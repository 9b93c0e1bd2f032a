#include "io/mhl/manifest_writer.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <filesystem>

#include "host/base/error.h"
#include "host/base/publish.h"
#include "host/base/version.h"

namespace rushes::mhl {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
// The old history, between leaving its place and reaching kSupersededFolder.
constexpr const char* kLeavingFolder = ".rushes-mhl-leaving";

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char each : text) {
    if (std::string_view("<>&\"\t\n\r").find(each) == std::string_view::npos) {
      safe += each;
    } else {
      safe += fmt::format("&#{};", int{each});
    }
  }
  return safe;
}

// Nothing for an empty value.
std::string attribute(std::string_view name, std::string_view value) {
  return value.empty() ? "" : fmt::format(" {}=\"{}\"", name, escaped(value));
}

std::string line(int depth, std::string_view name, std::string_view text,
                 const std::string& attributes = "") {
  return fmt::format("{:{}}<{}{}>{}</{}>\n", "", 2 * depth, name, attributes, escaped(text), name);
}

std::string block(int depth, std::string_view name, const std::string& lines,
                  const std::string& attributes = "") {
  return fmt::format("{0:{1}}<{2}{3}>\n{4}{0:{1}}</{2}>\n", "", 2 * depth, name, attributes, lines);
}

std::string entry_text(const Entry& entry) {
  std::string lines = line(3, "path", entry.path,
                           attribute("size", entry.size ? std::to_string(*entry.size) : "") +
                               attribute("lastmodificationdate", entry.modification_date));
  // The schema wants the formats in the order of their names.
  std::map<std::string_view, std::string_view> by_name;
  for (const auto& [format, digest] : entry.digests) by_name[id_of(kFormats, format)] = digest;
  for (const auto& [name, digest] : by_name) {
    lines += line(3, name, digest,
                  attribute("action", entry.action) + attribute("hashdate", entry.hash_date));
  }
  return block(2, "hash", lines);
}

std::string manifest_text(const Manifest& manifest, const std::string& date) {
  char host[256] = {};
  gethostname(host, sizeof host - 1);
  const std::string creator =
      line(2, "creationdate", date) + line(2, "hostname", plain_name(host, '-')) +
      line(2, "tool", "rushes", attribute("version", program_version())) +
      (manifest.comment.empty() ? "" : line(2, "comment", manifest.comment));
  const auto folder_hash = [&](std::string_view kind, const std::string& digest) {
    return block(3, kind, line(4, "xxh128", digest, attribute("hashdate", date)));
  };
  std::string patterns;
  for (const std::string& pattern : manifest.ignore_patterns)
    patterns += line(3, "pattern", pattern);
  const std::string process = line(2, "process", "in-place") +
                              block(2, "roothash",
                                    folder_hash("content", manifest.root.content) +
                                        folder_hash("structure", manifest.root.structure)) +
                              block(2, "ignore", patterns);
  std::string entries;
  for (const Entry& entry : manifest.entries) entries += entry_text(entry);
  return std::string(kDeclaration) +
         block(0, "hashlist",
               block(1, "creatorinfo", creator) + block(1, "processinfo", process) +
                   (entries.empty() ? "" : block(1, "hashes", entries)),
               R"( version="2.0" xmlns="urn:ASC:MHL:v2.0")");
}

std::string chain_text(const std::vector<ChainLink>& chain) {
  std::string links;
  for (const auto& [number, manifest, c4] : chain) {
    links += block(1, "hashlist", line(2, "path", manifest) + line(2, "c4", c4),
                   attribute("sequencenr", std::to_string(number)));
  }
  return std::string(kDeclaration) +
         block(0, "ascmhldirectory", links, R"( xmlns="urn:ASC:MHL:DIRECTORY:v2.0")");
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

}  // namespace

bool is_listable(std::string_view name) {
  const auto is_control = [](std::uint8_t byte) {
    return byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r';
  };
  return valid_utf8(name) == name && std::ranges::none_of(name, is_control);
}

std::string plain_name(std::string name, char stand_in) {
  std::ranges::replace_if(
      name, [](std::uint8_t byte) { return std::isalnum(byte) == 0 && byte != '.' && byte != '-'; },
      stand_in);
  return name;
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
  const auto add = [&](const std::string& name, const std::string& text) {
    File file = output.add_file(name);
    file.write_at(0, bytes_of(text));
    file.sync();
    file.close();
  };
  std::vector<ChainLink> chain;
  const std::string text = next_link(folder, manifest, chain);
  add(chain.back().manifest, text);
  add(kChainFile, chain_text(chain));

  if (identity_of(home)) rename_without_replacing(home, fs::path(folder) / kLeavingFolder);
  output.publish(false);
  finish_superseding(folder);
  return home / chain.back().manifest;
}

void finish_superseding(const std::string& folder) {
  const fs::path leaving = fs::path(folder) / kLeavingFolder;
  const fs::path home = fs::path(folder) / kHistoryFolder;
  if (!identity_of(leaving)) return;
  if (!identity_of(home)) return rename_without_replacing(leaving, home);

  const fs::path shelf = fs::path(folder) / kSupersededFolder;
  if (std::error_code failure; !fs::create_directory(shelf, failure) && failure)
    throw file_error("create the folder", shelf.native(), failure.value());
  const auto place = [&](int number) { return shelf / fmt::format("{:04}", number); };
  int number = 1;
  while (identity_of(place(number))) ++number;
  rename_without_replacing(leaving, place(number));
}

}  // namespace rushes::mhl
