#pragma once

#include <bit>
#include <optional>

#include "io/files/binary_fields.h"

// Reading the elements of which Matroska is made. Any bytes are safe.
namespace rushes::ebml {

struct Head {
  std::uint64_t id = 0;
  std::size_t value_at = 0;
  // An element that was never closed has none.
  std::optional<std::uint64_t> size;
};

// Nothing unless an id and a size start the bytes.
inline std::optional<Head> head_of(Bytes bytes) {
  const auto length_at = [&](std::size_t at) {
    return std::countl_zero(static_cast<std::uint8_t>(number_at(bytes, at, 1))) + 1;
  };
  const int id_bytes = length_at(0);
  const int size_bytes = length_at(id_bytes);
  if (id_bytes > 4 || size_bytes > 8) return std::nullopt;
  const std::uint64_t all_ones = (std::uint64_t{1} << 7 * size_bytes) - 1;
  const std::uint64_t size = number_at(bytes, id_bytes, size_bytes) & all_ones;
  return Head{number_at(bytes, 0, id_bytes), static_cast<std::size_t>(id_bytes + size_bytes),
              size == all_ones ? std::nullopt : std::optional(size)};
}

// Calls `visit` with the id and the value of each element.
template <class Visit>
void for_each_element(Bytes bytes, Visit visit) {
  while (const std::optional<Head> head = head_of(bytes)) {
    const Bytes value = part_of(bytes, head->value_at, head->size.value_or(Bytes::npos));
    visit(head->id, value);
    bytes = part_of(bytes, head->value_at + value.size());
  }
}

// Empty if there is no such element.
inline Bytes element(Bytes bytes, std::uint64_t wanted) {
  Bytes found;
  for_each_element(bytes, [&](std::uint64_t id, Bytes value) {
    if (id == wanted && found.empty()) found = value;
  });
  return found;
}

}  // namespace rushes::ebml
