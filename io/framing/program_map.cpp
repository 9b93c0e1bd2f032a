#include "io/framing/program_map.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <utility>

#include "host/base/stop.h"

namespace rushes {
namespace {

using ts::kPacketBytes;
using ts::kSyncByte;

// A map comes every tenth of a second, which at 80 Mb/s is this far.
constexpr std::int64_t kFarthestMapBytes = 1 << 20;
constexpr std::int64_t kSmallFileBytes = 16 << 20;

bool is_association(Bytes packet) { return packet.starts_with(Bytes("\x47\x40\0", 3)); }

bool is_picture_or_sound(std::uint64_t type) {
  constexpr std::uint64_t kTypes[] = {0x01, 0x02, 0x03, 0x04, 0x0f, 0x10,
                                      0x11, 0x1b, 0x24, 0x80, 0x81, 0x87};
  return std::ranges::count(kTypes, type) > 0;
}

// Returns the section that starts in the packet, if it is whole, sound and of this table. The
// layouts are those of ISO 13818-1.
Bytes section_in(Bytes packet, char table) {
  const Bytes payload = ts::first_payload_of(packet);
  Bytes section = part_of(payload, 1 + number_at(payload, 0, 1));
  section = part_of(section, 0, 3 + (number_at(section, 1, 2) & 0xfffU));
  if (section.size() < 16 || section[0] != table) return {};
  boost::crc_optimal<32, 0x04c11db7, 0xffffffff> check;
  check.process_bytes(section.data(), section.size());
  return check.checksum() == 0 ? section : Bytes();
}

std::string codecs_in(Bytes section) {
  std::string codecs(section.substr(3, 2));
  for (std::size_t at = 12 + (number_at(section, 10, 2) & 0xfffU); at + 9 <= section.size();
       at += 5 + (number_at(section, at + 3, 2) & 0xfffU)) {
    if (is_picture_or_sound(number_at(section, at, 1))) codecs += section.substr(at, 3);
  }
  return codecs;
}

// A list that goes on in another section may have it there.
bool may_list(Bytes association, Bytes program) {
  for (std::size_t at = 8; at + 8 <= association.size(); at += 4) {
    if (association.substr(at, 2) == program) return true;
  }
  return number_at(association, 7, 1) > 0;
}

void watch(const File& file, std::int64_t first, std::int64_t end, ChangeWatcher& watcher) {
  constexpr std::int64_t kBlock = 65536;
  for (std::int64_t at = first; at < end; at += kBlock) {
    throw_if_stopped();
    watcher.add(at, file.read_text_at(at, kBlock));
  }
}

}  // namespace

bool ProgramFollower::meets_change(Bytes packet) {
  const Bytes program = part_of(codecs_, 0, 2);
  if (const Bytes list = is_association(packet) ? section_in(packet, 0) : ""; !list.empty())
    is_program_gone_ = !may_list(list, program);
  const Bytes map = section_in(packet, 2);
  // A multiplex has a map for each of its programs.
  if (map.empty() || (!codecs_.empty() && !is_program_gone_ && map.substr(3, 2) != program))
    return false;
  is_program_gone_ = false;
  const std::string before = std::exchange(codecs_, codecs_in(map));
  return !before.empty() && part_of(before, 2) != part_of(codecs_, 2);
}

void ChangeWatcher::add(std::int64_t offset, Bytes bytes) {
  finder_.add(offset, bytes, [this](std::int64_t start, Bytes packet) {
    // The table that leads to a map comes just before it.
    const bool follows_table = last_association_ + finder_.stride() == start;
    if (program_.meets_change(packet) && changes_.size() < kMaxChanges)
      changes_.push_back(follows_table ? last_association_ : start);
    if (is_association(packet)) last_association_ = start;
  });
}

std::vector<std::int64_t> codec_changes(const File& file, bool reads_all) {
  ChangeWatcher watcher;
  const std::int64_t size = file.size();
  if (!reads_all && size > kSmallFileBytes) {
    watch(file, 0, kFarthestMapBytes, watcher);
    watch(file, size - kFarthestMapBytes, size, watcher);
    if (watcher.changes().empty()) return {};
    watcher = {};
  }
  watch(file, 0, size, watcher);
  return watcher.changes();
}

void ProgramSplitter::add(Bytes bytes) {
  held_ += bytes;
  if (!is_transport_stream_ && !held_.empty()) is_transport_stream_ = held_[0] == kSyncByte;
  if (is_transport_stream_ == false) return flush();
  while (!has_ended_ && ready_ + kPacketBytes <= held_.size()) {
    const Bytes packet = part_of(held_, ready_, kPacketBytes);
    if (is_association(packet)) association_ = packet;
    has_ended_ = program_.meets_change(packet);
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
