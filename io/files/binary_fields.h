#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

#include "host/base/bytes.h"

// Reading binary formats. Past the end of the bytes there is nothing, and numbers are zero, so
// a parser built on these cannot read out of bounds.
namespace rushes {

using Bytes = std::string_view;

inline Bytes part_of(Bytes bytes, std::uint64_t at, std::uint64_t size = Bytes::npos) {
  return bytes.substr(std::min<std::uint64_t>(at, bytes.size()), size);
}

inline std::uint64_t number_at(Bytes bytes, std::uint64_t at, int size, bool big_endian = true) {
  const Bytes field = part_of(bytes, at, size);
  if (std::ssize(field) < size) return 0;
  return (big_endian ? read_big_endian : read_little_endian)(bytes_of(field).data(), size);
}

inline std::string to_hex(Bytes bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes_of(bytes))
    text += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
  return text;
}

inline std::string from_hex(std::string_view hex) {
  std::string bytes;
  for (std::size_t at = 0; at + 2 <= hex.size(); at += 2) {
    int byte = 0;
    std::from_chars(&hex[at], &hex[at] + 2, byte, 16);
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

}  // namespace rushes
