#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "host/frame/layout.h"
#include "host/frame/pool.h"

namespace rushes {

struct Plane {
  std::uint8_t* data = nullptr;
  std::ptrdiff_t stride_bytes = 0;

  template <class Sample = std::uint8_t>
  constexpr Sample* row(int y) const {
    return reinterpret_cast<Sample*>(data + y * stride_bytes);
  }
};

using Planes = std::array<Plane, kPlanes>;

// Samples in memory. Copies share them. A decoded picture is never written to, since its decoder
// may still be predicting from it.
struct Picture {
  Layout layout;
  Planes planes;
  std::shared_ptr<void> owner;

  // One sample at a time: for code that values clarity over speed.
  double sample(int plane, int x, int y) const;
  void set_sample(int plane, int x, int y, double value) const;
};

// Bytes for a picture whose rows are each padded to a multiple of `row_alignment`, and the planes
// of such a picture at `memory`.
std::size_t picture_bytes(const Layout& layout, std::size_t row_alignment = kAlignment);
Planes planes_at(std::uint8_t* memory, const Layout& layout,
                 std::size_t row_alignment = kAlignment);

Picture take_picture(BufferPool& pool, const Layout& layout);
Picture allocate_picture(const Layout& layout);

// A coded frame. The bytes are followed by kPacketPadding more that may be read.
struct Packet {
  std::shared_ptr<void> owner;
  const std::uint8_t* data = nullptr;
  std::size_t size = 0;
};
constexpr std::size_t kPacketPadding = 64;

}  // namespace rushes
