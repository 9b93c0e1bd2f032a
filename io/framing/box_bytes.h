#pragma once

#include <string>
#include <utility>

#include "host/base/bytes.h"

// Making the boxes of a MOV or MP4 file.
namespace rushes {

// Each is 32 bits, big-endian.
inline std::string words_to_bytes(std::initializer_list<std::int64_t> words) {
  std::string bytes(4 * words.size(), '\0');
  auto* at = reinterpret_cast<std::uint8_t*>(bytes.data());
  for (const std::int64_t word : words) write_big_endian(std::exchange(at, at + 4), 4, word);
  return bytes;
}

inline std::string box_bytes(std::string_view type, std::string_view body) {
  return words_to_bytes({8 + std::ssize(body)}).append(type).append(body);
}

}  // namespace rushes
