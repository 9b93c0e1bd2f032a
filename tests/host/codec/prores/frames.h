#pragma once

#include "tests/host/codec/packets.h"

// ProRes frames made without the encoder.
namespace rushes {

// Progressive 4:2:2, with no matrices, so that every weight is 4.
inline Bytes one_slice_frame(int width, int height, int quantiser, const Bytes& luma,
                             const Bytes& chroma) {
  Bytes frame;
  const auto put = [&frame](int size, std::uint64_t value) {
    frame.resize(frame.size() + size);
    write_big_endian(&frame.back() + 1 - size, size, value);
  };
  const std::size_t slice = 6 + luma.size() + 2 * chroma.size();
  put(4, 38 + slice);
  put(4, 0x69637066);  // icpf
  put(2, 20);
  put(6, 0);
  put(2, width);
  put(2, height);
  put(8, std::uint64_t{0x80} << 56U);
  put(1, 0x40);
  put(4, 10 + slice);
  put(3, 0x000130);
  put(2, slice);
  put(2, 0x3000 + quantiser);
  put(2, luma.size());
  put(2, chroma.size());
  for (const Bytes* component : {&luma, &chroma, &chroma})
    frame.insert(frame.end(), component->begin(), component->end());
  return frame;
}

}  // namespace rushes
