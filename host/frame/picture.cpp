#include "host/frame/picture.h"

#include "host/base/bytes.h"

namespace rushes {

double Picture::sample(int plane, int x, int y) const {
  if (layout.is_float()) return planes[plane].row<float>(y)[x];
  return layout.depth > 8 ? planes[plane].row<std::uint16_t>(y)[x] : planes[plane].row(y)[x];
}

void Picture::set_sample(int plane, int x, int y, double value) const {
  if (layout.is_float()) {
    planes[plane].row<float>(y)[x] = static_cast<float>(value);
  } else if (layout.depth > 8) {
    planes[plane].row<std::uint16_t>(y)[x] = static_cast<std::uint16_t>(value);
  } else {
    planes[plane].row(y)[x] = static_cast<std::uint8_t>(value);
  }
}

std::size_t picture_bytes(const Layout& layout, std::size_t row_alignment) {
  std::size_t bytes = 0;
  for (int plane = 0; plane < kPlanes; ++plane) {
    bytes += round_up(layout.row_bytes(plane), row_alignment) * layout.plane_height(plane);
  }
  return bytes;
}

Planes planes_at(std::uint8_t* memory, const Layout& layout, std::size_t row_alignment) {
  Planes planes;
  for (int plane = 0; plane < kPlanes; ++plane) {
    const std::size_t stride = round_up(layout.row_bytes(plane), row_alignment);
    planes[plane] = {memory, static_cast<std::ptrdiff_t>(stride)};
    memory += stride * layout.plane_height(plane);
  }
  return planes;
}

Picture take_picture(BufferPool& pool, const Layout& layout) {
  // libavcodec's encoders may load a whole vector at the end of the last row.
  const Buffer buffer = pool.take(picture_bytes(layout) + kAlignment);
  return {layout, planes_at(buffer.get(), layout), buffer};
}

Picture allocate_picture(const Layout& layout) {
  BufferPool pool;
  return take_picture(pool, layout);
}

}  // namespace rushes
