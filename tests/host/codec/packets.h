#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "host/base/bytes.h"
#include "host/frame/noise.h"

// Makes and damages coded frames.
namespace rushes {

using Bytes = std::vector<std::uint8_t>;

// In a block of exactly the size that a Packet promises.
inline Packet padded(ByteSpan bytes) {
  const auto held = std::make_shared<Bytes>(bytes.size() + kPacketPadding);
  std::ranges::copy(bytes, held->begin());
  return {held, held->data(), bytes.size()};
}

// "1 01" is the byte 0xa0.
inline Bytes bits(std::string_view text) {
  Bytes bytes;
  int count = 0;
  for (const char digit : text) {
    if (digit == ' ') continue;
    if (count % 8 == 0) bytes.push_back(0);
    bytes.back() |= (digit - '0') << (7 - count++ % 8);
  }
  return bytes;
}

// What cards and copies do to files, half of the time within the headers.
inline void damage(Bytes& bytes, Random& random) {
  for (int wounds = 1 + random.below(3); wounds > 0 && !bytes.empty(); --wounds) {
    const int size = static_cast<int>(bytes.size());
    const int at = random.below(random.below(2) == 0 ? std::min(size, 220) : size);
    const int length = std::min(size - at, 1 + random.below(40));
    const int kind = random.below(8);
    if (kind == 0) bytes.resize(at);
    if (kind == 1 || kind == 2) std::fill_n(bytes.begin() + at, length, kind == 1 ? 0 : 0xff);
    if (kind == 3 || kind == 4)
      std::generate_n(bytes.begin() + at, length, [&] { return random.below(256); });
    if (kind >= 5) bytes[at] ^= 1 << random.below(8);
  }
}

}  // namespace rushes
