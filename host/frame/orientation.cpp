#include "host/frame/orientation.h"

#include <algorithm>
#include <utility>

namespace rushes {
namespace {

// The last chroma sample becomes the first.
float mirrored_siting(int luma_samples, int chroma_samples, int shift, float siting) {
  return static_cast<float>(luma_samples - 1 - ((chroma_samples - 1) << shift)) - siting;
}

template <class Sample>
void move_samples(const Plane& from, const Plane& to, int width, int height, Orientation turn) {
  const std::ptrdiff_t stride = from.stride_bytes / static_cast<std::ptrdiff_t>(sizeof(Sample));
  std::ptrdiff_t step_x = turn.transpose ? stride : 1;
  std::ptrdiff_t step_y = turn.transpose ? 1 : stride;
  const Sample* origin = from.row<Sample>(0);
  if (turn.mirror_x) origin += (width - 1) * std::exchange(step_x, -step_x);
  if (turn.mirror_y) origin += (height - 1) * std::exchange(step_y, -step_y);

  // Narrow strips keep the source rows of a transposition in cache.
  const int strip = turn.transpose ? 64 : width;
  for (int left = 0; left < width; left += strip) {
    const int right = std::min(left + strip, width);
    for (int y = 0; y < height; ++y) {
      auto* row = to.row<Sample>(y);
      for (int x = left; x < right; ++x) row[x] = origin[y * step_y + x * step_x];
    }
  }
}

}  // namespace

Layout reoriented(const Layout& layout, Orientation orientation) {
  Layout turned = layout;
  if (orientation.transpose) {
    std::swap(turned.width, turned.height);
    std::swap(turned.chroma_shift_x, turned.chroma_shift_y);
    std::swap(turned.siting_x, turned.siting_y);
    turned.fields = FieldOrder::Progressive;
  }
  if (orientation.mirror_x) {
    turned.siting_x = mirrored_siting(turned.width, turned.plane_width(1), turned.chroma_shift_x,
                                      turned.siting_x);
  }
  if (orientation.mirror_y) {
    turned.siting_y = mirrored_siting(turned.height, turned.plane_height(1), turned.chroma_shift_y,
                                      turned.siting_y);
    if (turned.interlaced() && turned.height % 2 == 0) {
      turned.fields =
          turned.fields == FieldOrder::TopFirst ? FieldOrder::BottomFirst : FieldOrder::TopFirst;
    }
  }
  return turned;
}

Picture reoriented(const Picture& picture, Orientation orientation, BufferPool& pool) {
  if (orientation.upright()) return picture;
  Picture turned = take_picture(pool, reoriented(picture.layout, orientation));
  const auto move = picture.layout.is_float()  ? move_samples<float>
                    : picture.layout.depth > 8 ? move_samples<std::uint16_t>
                                               : move_samples<std::uint8_t>;
  for (int plane = 0; plane < kPlanes; ++plane) {
    move(picture.planes[plane], turned.planes[plane], turned.layout.plane_width(plane),
         turned.layout.plane_height(plane), orientation);
  }
  return turned;
}

Layout top_field(Layout layout) {
  layout.height = (layout.height + 1) / 2;
  layout.fields = FieldOrder::Progressive;
  return layout;
}

Picture top_field(Picture picture) {
  picture.layout = top_field(picture.layout);
  for (Plane& plane : picture.planes) plane.stride_bytes *= 2;
  return picture;
}

}  // namespace rushes
