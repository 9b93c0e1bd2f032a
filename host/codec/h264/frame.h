#pragma once

#include <vector>

#include "host/codec/h264/format/headers.h"
#include "host/frame/picture.h"

namespace rushes::h264 {

// What deblocking needs to know of a macroblock.
struct MacroblockNote {
  std::uint8_t qp = 0;
  bool is_8x8 = false;
};

// A frame while it is decoded.
struct Frame {
  // Deblocking reads and writes back this many samples either side of each row.
  static constexpr int kMargin = 8;

  Packet packet;
  // They point into the packet.
  std::vector<Slice> slices;
  // They hold whole macroblocks and the margins, and each row starts on a cache line.
  Planes planes;
  std::vector<MacroblockNote> notes;
  bool has_failed = false;

  const Shape& shape() const { return slices.front().picture->sequence->shape; }
};

}  // namespace rushes::h264
