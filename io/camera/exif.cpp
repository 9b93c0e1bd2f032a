#include "io/camera/exif.h"

namespace rushes::camera {
namespace {

constexpr int kMakeTag = 0x010f;
constexpr int kExifModelTag = 0x0110;
constexpr int kExifTag = 0x8769;
constexpr int kExifIsoTag = 0x8827;
constexpr std::uint64_t kEntryBytes = 12;

}  // namespace

int item_bytes(std::uint64_t type) {
  constexpr int kSizes[] = {1, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4};
  return type < std::size(kSizes) ? kSizes[type] : 1;
}

Directory Directory::of_tiff(Bytes tiff) {
  const bool big_endian = tiff.starts_with("MM");
  if (!big_endian && !tiff.starts_with("II")) return {};
  return {tiff, number_at(tiff, 4, 4, big_endian), big_endian};
}

Directory Directory::of_jpeg(Bytes jpeg) {
  constexpr Bytes kExif("Exif\0\0", 6);
  if (!jpeg.starts_with("\xff\xd8")) return {};
  for (std::uint64_t at = 2; number_at(jpeg, at, 1) == 0xff; at += 2 + number_at(jpeg, at + 2, 2)) {
    if (part_of(jpeg, at + 4).starts_with(kExif))
      return of_tiff(part_of(jpeg, at + 4 + kExif.size()));
  }
  return {};
}

Directory::Value Directory::find(int tag) const {
  const std::uint64_t entries =
      std::min(number_at(base_, at_, 2, big_endian_), base_.size() / kEntryBytes);
  for (std::uint64_t entry = at_ + 2; entry < at_ + 2 + entries * kEntryBytes;
       entry += kEntryBytes) {
    if (static_cast<int>(number_at(base_, entry, 2, big_endian_)) != tag) continue;
    Value value{entry + 8, number_at(base_, entry + 4, 4, big_endian_),
                item_bytes(number_at(base_, entry + 2, 2, big_endian_))};
    if (value.count * value.item_bytes > 4) value.at = number_at(base_, entry + 8, 4, big_endian_);
    return value;
  }
  return {};
}

Bytes Directory::bytes(int tag) const {
  const Value value = find(tag);
  return part_of(base_, value.at, value.count * value.item_bytes);
}

std::optional<std::uint32_t> Directory::integer(int tag, std::uint32_t index) const {
  const Value value = find(tag);
  const std::uint64_t at = value.at + std::uint64_t{index} * value.item_bytes;
  if (index >= value.count || value.item_bytes > 4 || at + value.item_bytes > base_.size())
    return std::nullopt;
  return static_cast<std::uint32_t>(number_at(base_, at, value.item_bytes, big_endian_));
}

Directory Directory::exif() const {
  const auto at = integer(kExifTag);
  return at ? Directory(base_, *at, big_endian_) : *this;
}

Directory Directory::maker_note(int skip) const {
  const Value note = exif().find(kMakerNoteTag);
  return note.count > 0 ? Directory(base_, note.at + skip, big_endian_) : Directory();
}

void Directory::describe_camera(CameraFacts& facts) const {
  facts.note_camera(bytes(kMakeTag), bytes(kExifModelTag));
  facts.note_iso(exif().integer(kExifIsoTag).value_or(0));
}

}  // namespace rushes::camera
