#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace rushes {

using ByteSpan = std::span<const std::uint8_t>;

inline ByteSpan bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view text_of(ByteSpan bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

constexpr std::uint64_t read_big_endian(const std::uint8_t* at, int size) {
  std::uint64_t value = 0;
  for (int i = 0; i < size; ++i) value = value << 8U | at[i];
  return value;
}

constexpr std::uint64_t read_little_endian(const std::uint8_t* at, int size) {
  std::uint64_t value = 0;
  for (int i = size - 1; i >= 0; --i) value = value << 8U | at[i];
  return value;
}

constexpr void write_big_endian(std::uint8_t* at, int size, std::uint64_t value) {
  for (int i = size - 1; i >= 0; --i, value >>= 8U) at[i] = static_cast<std::uint8_t>(value);
}

constexpr void write_little_endian(std::uint8_t* at, int size, std::uint64_t value) {
  for (int i = 0; i < size; ++i, value >>= 8U) at[i] = static_cast<std::uint8_t>(value);
}

template <class Integer>
constexpr Integer divide_up(Integer value, Integer divisor) {
  return (value + divisor - 1) / divisor;
}

template <class Integer>
constexpr Integer round_up(Integer value, Integer multiple) {
  return divide_up(value, multiple) * multiple;
}

}  // namespace rushes
