#include "io/framing/program_map.h"

#include <algorithm>
#include <boost/crc.hpp>

namespace rushes {
namespace {

constexpr std::size_t kPacketBytes = 188;
constexpr char kSyncByte = 0x47;
// A map comes every tenth of a second, which at 300 Mb/s is this far.
constexpr std::int64_t kFarthestMapBytes = 4 << 20;
constexpr std::size_t kMaxChanges = 100;

bool is_association(Bytes packet) { return packet.starts_with(Bytes("\x47\x40\0", 3)); }

bool is_picture_or_sound(std::uint64_t type) {
  constexpr std::uint64_t kTypes[] = {0x01, 0x02, 0x03, 0x04, 0x0f, 0x10,
                                      0x11, 0x1b, 0x24, 0x80, 0x81, 0x87};
  return std::ranges::count(kTypes, type) > 0;
}

// If the packet holds a whole map, returns its program's number in two bytes, and then the type and
// packet id of each track. The layout is that of ISO 13818-1.
std::string codecs_in(Bytes packet) {
  if (!packet.starts_with(kSyncByte) || (number_at(packet, 1, 1) & 0x40U) == 0) return {};
  const std::size_t payload =
      (number_at(packet, 3, 1) & 0x20U) != 0 ? 5 + number_at(packet, 4, 1) : 4;
  Bytes section = part_of(packet, payload + 1 + number_at(packet, payload, 1));
  section = part_of(section, 0, 3 + (number_at(section, 1, 2) & 0xfffU));
  if (section.size() < 16 || section[0] != 2) return {};
  boost::crc_optimal<32, 0x04c11db7, 0xffffffff> check;
  check.process_bytes(section.data(), section.size());
  if (check.checksum() != 0) return {};
  std::string codecs(section.substr(3, 2));
  for (std::size_t at = 12 + (number_at(section, 10, 2) & 0xfffU); at + 9 <= section.size();
       at += 5 + (number_at(section, at + 3, 2) & 0xfffU)) {
    if (is_picture_or_sound(number_at(section, at, 1))) codecs += section.substr(at, 3);
  }
  return codecs;
}

// A multiplex has a map for each of its programs.
bool is_same_program(Bytes codecs, Bytes other) {
  return !other.empty() && (codecs.empty() || other.starts_with(codecs.substr(0, 2)));
}

struct Map {
  std::int64_t at = 0;
  std::string codecs;
};

// Returns the first map from `first`, and before `end`, of the program that `like` is of.
std::optional<Map> next_map(const File& file, std::int64_t first, std::int64_t end, Bytes like) {
  constexpr std::int64_t kBlock = 65536;
  for (std::int64_t start = first; start < std::min(end, first + kFarthestMapBytes);
       start += kBlock) {
    const std::string bytes = file.read_text_at(start, kBlock + kPacketBytes);
    for (auto at = bytes.find(kSyncByte);
         at < static_cast<std::size_t>(std::min(kBlock, end - start));
         at = bytes.find(kSyncByte, at + 1)) {
      std::string codecs = codecs_in(part_of(bytes, at, kPacketBytes));
      if (is_same_program(like, codecs))
        return Map{start + static_cast<std::int64_t>(at), std::move(codecs)};
    }
  }
  return std::nullopt;
}

// Returns a map before `end` that differs from `known`, while the one before it does not.
std::optional<Map> next_change(const File& file, Map known, std::int64_t end) {
  std::optional<Map> change;
  while (known.at + 1 < end) {
    const std::int64_t half = known.at + (end - known.at + 1) / 2;
    std::optional<Map> found = next_map(file, half, end, known.codecs);
    if (found && found->codecs == known.codecs) {
      known = std::move(*found);
    } else {
      end = half;
      if (found) change = std::move(found);
    }
  }
  return change;
}

}  // namespace

std::vector<std::int64_t> codec_changes(const File& file) {
  const std::int64_t lead =
      file.read_text_at(0, 1) != "\x47" && file.read_text_at(4, 1) == "\x47" ? 4 : 0;
  std::vector<std::int64_t> changes;
  std::optional<Map> map = next_map(file, 0, file.size(), "");
  while (map && changes.size() < kMaxChanges && (map = next_change(file, *map, file.size()))) {
    // The table that leads to a map comes just before it.
    const std::int64_t before = map->at - lead - std::int64_t{kPacketBytes};
    changes.push_back(
        (before > 0 && is_association(file.read_text_at(before, 3)) ? before : map->at) - lead);
  }
  return changes;
}

void ProgramSplitter::add(Bytes bytes) {
  held_ += bytes;
  if (!is_transport_stream_ && !held_.empty()) is_transport_stream_ = held_[0] == kSyncByte;
  if (is_transport_stream_ == false) return flush();
  while (!has_ended_ && ready_ + kPacketBytes <= held_.size()) {
    const Bytes packet = part_of(held_, ready_, kPacketBytes);
    if (is_association(packet)) association_ = packet;
    if (const std::string codecs = codecs_in(packet); is_same_program(codecs_, codecs)) {
      has_ended_ = !codecs_.empty() && codecs != codecs_;
      codecs_ = codecs;
    }
    if (!has_ended_) ready_ += packet[0] == kSyncByte ? kPacketBytes : 1;
  }
}

std::size_t ProgramSplitter::take(std::span<std::uint8_t> into) {
  const std::size_t count = std::min(ready_, into.size());
  std::copy_n(held_.begin(), count, into.begin());
  held_.erase(0, count);
  ready_ -= count;
  return count;
}

void ProgramSplitter::go_on() {
  held_.replace(0, std::exchange(ready_, 0), association_);
  has_ended_ = false;
  add("");
}

}  // namespace rushes
