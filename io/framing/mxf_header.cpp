#include "io/framing/mxf_header.h"

#include <map>

namespace rushes {
namespace {

// The sets of a header, which refer to each other by id. Tags are SMPTE ST 377-1's.
class HeaderSets {
 public:
  explicit HeaderSets(const File& file) {
    constexpr int kMaxSets = 20000;
    constexpr std::int64_t kMaxSetBytes = 65536;
    auto head = klv::head_at(file, 0);
    for (int count = 0; head && count < kMaxSets && !head->name.starts_with("0d010301");
         head = klv::head_at(file, head->end), ++count) {
      if (!head->is_set || !head->name.starts_with("0d0101010101")) continue;
      std::string value =
          file.read_text_at(head->value_at, std::min(head->end - head->value_at, kMaxSetBytes));
      const std::string id(klv::item(value, 0x3c0a));
      by_kind_.emplace(head->name.substr(12, 2),
                       by_id_.emplace(id, std::move(value)).first->second);
    }
  }

  // `kind` is the last byte but one of the sets' key, in hex.
  std::vector<Bytes> of_kind(const std::string& kind) const {
    std::vector<Bytes> sets;
    for (auto [set, end] = by_kind_.equal_range(kind); set != end; ++set)
      sets.push_back(set->second);
    return sets;
  }

  Bytes follow(Bytes set, int tag) const { return by_id(klv::item(set, tag)); }

  std::vector<Bytes> follow_each(Bytes set, int tag) const {
    constexpr std::size_t kMaxReferences = 256;
    std::vector<Bytes> sets;
    for (Bytes ids = part_of(klv::item(set, tag), 8); !ids.empty() && sets.size() < kMaxReferences;
         ids = part_of(ids, 16))
      sets.push_back(by_id(ids.substr(0, 16)));
    return sets;
  }

 private:
  Bytes by_id(Bytes id) const {
    const auto found = by_id_.find(id);
    return found == by_id_.end() || id.empty() ? Bytes() : Bytes(found->second);
  }

  std::map<std::string, std::string, std::less<>> by_id_;
  std::multimap<std::string, Bytes> by_kind_;
};

constexpr int kPackageIdTag = 0x4401;
constexpr int kTracksTag = 0x4403;
constexpr int kSegmentTag = 0x4803;

// Avid still uses AAF's first labels.
bool holds(Bytes segment, std::string_view label_end, std::string_view old_label) {
  const std::string label = to_hex(klv::item(segment, 0x0201));
  return label.ends_with(label_end) || label.starts_with(old_label);
}
bool holds_picture(Bytes segment) {
  return holds(segment, "0103020201000000", "807d006008143e6f6f3c");
}
bool holds_sound(Bytes segment) {
  return holds(segment, "0103020202000000", "807d006008143e6f78e1");
}

// Returns the package that each source clip of a segment plays.
std::vector<std::string> packages_played(const HeaderSets& sets, Bytes segment) {
  std::vector<Bytes> components = sets.follow_each(segment, 0x1001);
  components.push_back(segment);
  std::vector<std::string> packages;
  for (const Bytes component : components) {
    const Bytes package = klv::item(component, 0x1101);
    if (package.find_first_not_of('\0') != Bytes::npos) packages.emplace_back(package);
  }
  return packages;
}

void read_file_package(const HeaderSets& sets, Bytes package, MxfHeader& header) {
  const Bytes descriptor = sets.follow(package, 0x4701);
  std::vector<Bytes> descriptors = sets.follow_each(descriptor, 0x3f01);
  descriptors.push_back(descriptor);
  for (const Bytes each : descriptors) {
    if (header.picture_descriptor.empty() && !klv::item(each, 0x3203).empty())
      header.picture_descriptor = each;
  }
  const auto count = [](Bytes set, int tag) {
    const std::uint64_t frames = number_at(klv::item(set, tag), 0, 8);
    return frames >> 40U == 0 ? static_cast<std::int64_t>(frames) : 0;
  };
  for (const Bytes track : sets.follow_each(package, kTracksTag)) {
    const Bytes segment = sets.follow(track, kSegmentTag);
    if (!holds_picture(segment)) continue;
    header.precharge = count(track, 0x4b02);
    header.stored_frames = std::max<std::int64_t>(count(segment, 0x0202) - header.precharge, 0);
    return;
  }
}

}  // namespace

bool is_op_atom(const File& file) {
  constexpr int kPatternAt = 64;
  const auto partition = klv::head_at(file, 0);
  return partition &&
         to_hex(file.read_text_at(partition->value_at + kPatternAt + 8, 5)) == "0d01020110";
}

MxfHeader read_mxf_header(const File& file) {
  const HeaderSets sets(file);
  MxfHeader header;
  if (const std::vector<Bytes> essence = sets.of_kind("23"); !essence.empty())
    header.file_package = klv::item(essence.front(), 0x2701);
  for (const Bytes package : sets.of_kind("37")) {
    if (header.picture_descriptor.empty() &&
        (header.file_package.empty() || klv::item(package, kPackageIdTag) == header.file_package))
      read_file_package(sets, package, header);
  }
  const std::vector<Bytes> materials = sets.of_kind("36");
  if (materials.empty()) return header;
  for (const Bytes track : sets.follow_each(materials.front(), kTracksTag)) {
    const Bytes segment = sets.follow(track, kSegmentTag);
    const std::vector<std::string> played = packages_played(sets, segment);
    if (holds_sound(segment) && !played.empty()) header.sound_packages.push_back(played.front());
    if (holds_picture(segment) && header.picture_clips == 0)
      header.picture_clips = static_cast<int>(played.size());
  }
  return header;
}

}  // namespace rushes
