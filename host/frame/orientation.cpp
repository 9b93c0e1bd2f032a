#include "host/frame/orientation.h"

#include <algorithm>
#include <utility>

namespace rushes {
namespace {

FieldOrder other_order(FieldOrder fields) {
  return fields == FieldOrder::TopFirst      ? FieldOrder::BottomFirst
         : fields == FieldOrder::BottomFirst ? FieldOrder::TopFirst
                                             : fields;
}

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

// A stream may shrink on the way, until the margins would leave nothing.
Margins margins_within(const Layout& layout, const Margins& margins) {
  const bool fit =
      margins.left + margins.right < layout.width && margins.top + margins.bottom < layout.height;
  return fit ? margins : Margins();
}

Layout shown_part(Layout layout, const Orientation& orientation) {
  const Margins margins = margins_within(layout, orientation.margins);
  layout.fields = orientation.fields.value_or(layout.fields);
  layout.width -= margins.left + margins.right;
  layout.height -= margins.top + margins.bottom;
  // A margin may end between two chroma samples.
  layout.siting_x -= static_cast<float>(margins.left % (1 << layout.chroma_shift_x));
  layout.siting_y -= static_cast<float>(margins.top % (1 << layout.chroma_shift_y));
  if (margins.top % 2 == 1) layout.fields = other_order(layout.fields);
  return layout;
}

Picture shown_part(Picture picture, const Orientation& orientation) {
  const Layout stored = std::exchange(picture.layout, shown_part(picture.layout, orientation));
  const Margins margins = margins_within(stored, orientation.margins);
  for (int plane = 0; plane < kPlanes; ++plane) {
    const std::ptrdiff_t x = margins.left >> (plane == 0 ? 0 : stored.chroma_shift_x);
    const int y = margins.top >> (plane == 0 ? 0 : stored.chroma_shift_y);
    picture.planes[plane].data = picture.planes[plane].row(y) + x * stored.sample_bytes();
  }
  return picture;
}

}  // namespace

Layout reoriented(const Layout& layout, Orientation orientation) {
  Layout turned = shown_part(layout, orientation);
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
    if (turned.height % 2 == 0) turned.fields = other_order(turned.fields);
  }
  return turned;
}

Picture reoriented(const Picture& picture, Orientation orientation, BufferPool& pool) {
  Picture shown = shown_part(picture, orientation);
  if (!orientation.transpose && !orientation.mirror_x && !orientation.mirror_y) return shown;
  Picture turned = take_picture(pool, reoriented(picture.layout, orientation));
  const auto move = picture.layout.is_float()  ? move_samples<float>
                    : picture.layout.depth > 8 ? move_samples<std::uint16_t>
                                               : move_samples<std::uint8_t>;
  for (int plane = 0; plane < kPlanes; ++plane) {
    move(shown.planes[plane], turned.planes[plane], turned.layout.plane_width(plane),
         turned.layout.plane_height(plane), orientation);
  }
  return turned;
}

Picture woven(const Picture& top, const Picture& bottom, BufferPool& pool) {
  Layout layout = top.layout;
  layout.height *= 2;
  Picture frame = take_picture(pool, layout);
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout.plane_height(plane); ++y) {
      std::copy_n((y % 2 == 0 ? top : bottom).planes[plane].row(y / 2), layout.row_bytes(plane),
                  frame.planes[plane].row(y));
    }
  }
  return frame;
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
