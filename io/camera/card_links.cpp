#include "io/camera/card_links.h"

#include "host/base/error.h"
#include "host/base/file.h"
#include "io/files/binary_fields.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxSidecarBytes = 4 << 20;

std::string contents_of(const std::string& path) {
  try {
    return File::open(path).read_text_at(0, kMaxSidecarBytes);
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

std::vector<std::pair<std::string, std::string>> seamless_streams(const std::string& playlist) {
  const std::string bytes = contents_of(playlist);
  std::vector<std::pair<std::string, std::string>> links;
  if (!bytes.starts_with("MPLS")) return links;
  // Each item: its length, five digits of name, "M2TS", then 16 bits that end in its connection.
  constexpr std::size_t kItemHeader = 13;
  const std::size_t list = number_at(bytes, 8, 4);
  std::string previous;
  std::size_t at = list + 10;
  for (std::size_t left = number_at(bytes, list + 6, 2);
       left > 0 && at + kItemHeader <= bytes.size(); --left) {
    const std::string stem = bytes.substr(at + 2, 5);
    const std::uint64_t connection = number_at(bytes, at + 11, 2) & 15U;
    if (connection == 5 || connection == 6) links.emplace_back(stem, previous);
    previous = stem;
    at += 2 + number_at(bytes, at, 2);
  }
  return links;
}

ClipLinks read_clip_links(const std::string& xml_path) {
  pugi::xml_document document;
  xml::parse(document, plain_text(contents_of(xml_path)));
  const pugi::xml_node relation = xml::find(document, "Relation");
  ClipLinks links{
      xml::text(xml::child(relation, "GlobalShotID")),
      parse_number(xml::text(xml::child(relation, "OffsetInShot"))).value_or(0),
      static_cast<int>(xml::find_all(xml::find(document, "EssenceList"), "Audio").size()),
      id_key(xml::attribute(xml::find(document, "TargetMaterial"), "umidRef"))};
  document.find_node([&](const pugi::xml_node& node) {
    const std::string id = id_key(xml::attribute(node, "umidRef"));
    if (!id.empty() && id != links.id) links.related.insert(id);
    return false;
  });
  return links;
}

}  // namespace rushes
