#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "host/base/bytes.h"

// Reading untrusted metadata. Past the end of the bytes there is nothing, and numbers are zero, so
// a parser built on these cannot read out of bounds.
namespace rushes::camera {

using Bytes = std::string_view;

inline Bytes part(Bytes bytes, std::uint64_t at, std::uint64_t size = Bytes::npos) {
  return bytes.substr(std::min<std::uint64_t>(at, bytes.size()), size);
}

inline std::uint64_t number(Bytes bytes, std::uint64_t at, int size, bool big_endian = true) {
  const Bytes field = part(bytes, at, size);
  if (std::ssize(field) < size) return 0;
  return (big_endian ? read_big_endian : read_little_endian)(bytes_of(field).data(), size);
}

inline std::string hex(Bytes bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes_of(bytes))
    text += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  return text;
}

}  // namespace rushes::camera
