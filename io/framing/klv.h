#pragma once

#include <optional>

#include "host/base/file.h"
#include "io/files/binary_fields.h"

// Reading SMPTE's key, length and value, of which MXF and RDD 18 are made. Any bytes are safe.
namespace rushes::klv {

constexpr std::size_t kKeyBytes = 16;
// A key and the longest length.
constexpr std::size_t kMaxHeadBytes = kKeyBytes + 9;

struct Head {
  // The key's last eight bytes, in hex. The first eight hold a version, which varies.
  std::string name;
  // Whether the value is items with two bytes each of tag and length.
  bool is_set = false;
  std::int64_t value_at = 0;
  // It may lie past the end of the bytes.
  std::int64_t end = 0;

  Bytes value_in(Bytes bytes) const { return part_of(bytes, value_at, end - value_at); }
};

// Nothing unless a whole key and length start at `at`.
inline std::optional<Head> head_at(Bytes bytes, std::int64_t at) {
  const Bytes head = part_of(bytes, at, kMaxHeadBytes);
  if (!head.starts_with("\x06\x0e\x2b\x34")) return std::nullopt;
  const auto first = static_cast<int>(number_at(head, kKeyBytes, 1));
  const int more = first < 0x80 ? 0 : first - 0x80;
  if (head.size() <= kKeyBytes + more) return std::nullopt;
  const std::uint64_t size = first < 0x80 ? first : number_at(head, kKeyBytes + 1, more);
  if (size >> 56U != 0) return std::nullopt;
  const std::int64_t value_at = at + std::int64_t{kKeyBytes} + 1 + more;
  return Head{to_hex(head.substr(8, 8)), head.substr(4, 2) == "\x02\x53", value_at,
              value_at + static_cast<std::int64_t>(size)};
}

inline std::optional<Head> head_at(const File& file, std::int64_t at) {
  if (at >= file.size()) return std::nullopt;
  auto head = head_at(file.read_text_at(at, kMaxHeadBytes), 0);
  if (head) {
    head->value_at += at;
    head->end += at;
  }
  return head;
}

// Empty if the set has no such item.
inline Bytes item(Bytes set, int tag) {
  for (std::uint64_t at = 0; at + 4 <= set.size(); at += 4 + number_at(set, at + 2, 2)) {
    if (static_cast<int>(number_at(set, at, 2)) == tag)
      return part_of(set, at + 4, number_at(set, at + 2, 2));
  }
  return {};
}

}  // namespace rushes::klv
