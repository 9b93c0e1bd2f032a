#include "io/mxf/avid_partitions.h"

#include <algorithm>

#include "io/mxf/sets.h"

namespace rushes::avid {
namespace {

using namespace mxf;

constexpr std::int64_t kPageBytes = 4096;
// A partition pack that names one essence container.
constexpr std::int64_t kPackBytes = kHeadBytes + 104;
constexpr std::int64_t kBodyStartBytes = kPackBytes + kHeadBytes;
// An item holds less than 64 KB, and an index entry has 11 bytes.
constexpr std::size_t kEntriesPerSegment = 5000;

struct Partition {
  // The key's byte for header, body or footer, in hex.
  std::string kind;
  std::int64_t at = 0;
  std::int64_t previous_at = 0;
  std::int64_t metadata_bytes = 0;
  std::int64_t index_bytes = 0;
  int body_id = 0;
};

// All are closed and complete, and on no grid.
std::string pack(const Partition& partition, std::int64_t footer_at, const Atom& atom) {
  const std::string version = number(1, 2) + number(3, 2);
  const std::string grid = number(1, 4);
  const std::string body_offset = number(0, 8);
  return klv("060e2b34020501010d01020101" + partition.kind + "0400",
             version + grid + number(partition.at, 8) + number(partition.previous_at, 8) +
                 number(footer_at, 8) + number(partition.metadata_bytes, 8) +
                 number(partition.index_bytes, 8) +
                 number(partition.index_bytes > 0 ? kIndexId : 0, 4) + body_offset +
                 number(partition.body_id, 4) + from_hex(kOperationalPattern) +
                 batch({from_hex(atom.container_label)}));
}

// The list of partitions that ends a file.
std::string random_index(std::span<const Partition> partitions) {
  std::string list;
  for (const Partition& each : partitions) list += number(each.body_id, 4) + number(each.at, 8);
  return klv("060e2b34020501010d01020101110100",
             list + number(std::int64_t{kHeadBytes} + std::ssize(list) + 4, 4));
}

// With `unit_bytes` of 0, the units vary in size, and `offsets` has their starts.
std::string index_segment(const std::string& id_seed, Ratio rate, std::int64_t first,
                          std::int64_t count, std::int64_t unit_bytes,
                          std::span<const std::int64_t> offsets) {
  std::string items = tagged(kInstanceId.tag, id_from(id_seed + std::to_string(first))) +
                      tagged(0x3f0b, rational(rate)) + tagged(0x3f0c, number(first, 8)) +
                      tagged(0x3f0d, number(count, 8)) + tagged(0x3f05, number(unit_bytes, 4)) +
                      tagged(0x3f06, number(kIndexId, 4)) + tagged(0x3f07, number(kBodyId, 4)) +
                      tagged(0x3f08, number(0, 1));
  constexpr int kRandomAccess = 0x80;
  std::vector<std::string> entries;
  for (const std::int64_t offset : offsets)
    entries.push_back(number(kRandomAccess, 3) + number(offset, 8));
  if (!entries.empty()) items += tagged(0x3f0a, batch(entries));
  return klv("060e2b34025301010d01020101100100", items);
}

}  // namespace

AtomFile::AtomFile(const File& file, Atom atom, std::size_t max_metadata_bytes)
    : file_(file),
      atom_(std::move(atom)),
      essence_at_(round_up<std::int64_t>(
          kPackBytes + max_metadata_bytes + kHeadBytes + kBodyStartBytes, kPageBytes)) {}

void AtomFile::append(ByteSpan essence) {
  file_.write_at(essence_at_ + essence_bytes_, essence);
  essence_bytes_ += std::ssize(essence);
  if (atom_.is_picture()) frame_edges_.push_back(essence_bytes_);
  write_back_.written_until(file_, essence_at_ + essence_bytes_);
}

std::string AtomFile::index(const std::string& id_seed) const {
  const std::int64_t unit = !atom_.is_picture()       ? atom_.sample_bytes
                            : frame_edges_.size() > 1 ? frame_edges_[1]
                                                      : 1;
  const auto differs = [unit](std::int64_t start, std::int64_t end) { return end - start != unit; };
  if (std::ranges::adjacent_find(frame_edges_, differs) == frame_edges_.end())
    return index_segment(id_seed, atom_.edit_rate, 0, essence_bytes_ / unit, unit, {});

  std::string segments;
  for (auto rest = std::span(frame_edges_).first(frame_edges_.size() - 1); !rest.empty();) {
    const auto part = rest.first(std::min(rest.size(), kEntriesPerSegment));
    segments += index_segment(id_seed, atom_.edit_rate, part.data() - frame_edges_.data(),
                              std::ssize(part), 0, part);
    rest = rest.subspan(part.size());
  }
  return segments;
}

void AtomFile::finish(const std::string& metadata) const {
  const std::string segments = index(id_from(metadata));
  const std::int64_t body_at = essence_at_ - kBodyStartBytes;
  const std::int64_t footer_at = essence_at_ + essence_bytes_;
  const Partition partitions[] = {
      {.kind = "02", .metadata_bytes = body_at - kPackBytes},
      {.kind = "03", .at = body_at, .body_id = kBodyId},
      {.kind = "04", .at = footer_at, .previous_at = body_at, .index_bytes = std::ssize(segments)}};
  const auto& [header, body, footer] = partitions;

  file_.write_at(
      0, bytes_of(pack(header, footer_at, atom_) + metadata +
                  fill(header.metadata_bytes - metadata.size()) + pack(body, footer_at, atom_) +
                  head(atom_.essence_key, essence_bytes_)));
  file_.write_at(footer_at,
                 bytes_of(pack(footer, footer_at, atom_) + segments + random_index(partitions)));
}

}  // namespace rushes::avid
