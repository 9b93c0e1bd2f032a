#pragma once

#include <array>
#include <cstdint>

namespace rushes {

// A scan lists a block's frequencies in coding order. Returns each frequency's place in it.
template <std::size_t kCount>
constexpr std::array<std::uint8_t, kCount> inverted(const std::array<std::uint8_t, kCount>& scan) {
  std::array<std::uint8_t, kCount> places{};
  for (std::size_t i = 0; i < kCount; ++i) places[scan[i]] = static_cast<std::uint8_t>(i);
  return places;
}

}  // namespace rushes
