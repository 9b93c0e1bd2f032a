#include "host/frame/alpha.h"

#include <algorithm>
#include <cmath>

#include "host/base/bytes.h"

namespace rushes {
namespace {

// `weigh` takes a plane, a sample, and its alpha from 0 to 1.
template <class Sample, class Weigh>
Picture weighed(const Picture& picture, const Picture& matte, BufferPool& pool, Weigh weigh) {
  const Layout& layout = picture.layout;
  Picture result = take_picture(pool, layout);
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int width = layout.plane_width(plane);
    const int height = layout.plane_height(plane);
    const auto across = static_cast<int>(std::lround(1.0 * matte.layout.width / width));
    const auto down = static_cast<int>(std::lround(1.0 * matte.layout.height / height));
    for (int y = 0; y < height; ++y) {
      const auto* alpha =
          matte.planes[0].row<std::uint16_t>(std::min(y * down, matte.layout.height - 1));
      const Sample* in = picture.planes[plane].row<Sample>(y);
      auto* out = result.planes[plane].row<Sample>(y);
      for (int x = 0; x < width; ++x) {
        const float share = alpha[std::min(x * across, matte.layout.width - 1)] / float{kOpaque};
        const float value = weigh(plane, static_cast<float>(in[x]), share);
        out[x] = static_cast<Sample>(layout.is_float() ? value : value + 0.5F);
      }
    }
  }
  return result;
}

}  // namespace

Picture take_matte(BufferPool& pool, int width, int height) {
  const std::ptrdiff_t stride = round_up<std::ptrdiff_t>(std::ptrdiff_t{2} * width, kAlignment);
  const Buffer memory = pool.take(stride * height + kAlignment);
  const Plane plane{memory.get(), stride};
  return {
      {.width = width, .height = height, .depth = 16, .rgb = true}, {plane, plane, plane}, memory};
}

Picture over_black(const Picture& picture, const Picture& matte,
                   const std::array<double, kPlanes>& black, BufferPool& pool) {
  const auto weigh = [&](int plane, float code, float alpha) {
    return std::lerp(static_cast<float>(black[plane]), code, alpha);
  };
  return picture.layout.is_float()  ? weighed<float>(picture, matte, pool, weigh)
         : picture.layout.depth > 8 ? weighed<std::uint16_t>(picture, matte, pool, weigh)
                                    : weighed<std::uint8_t>(picture, matte, pool, weigh);
}

Picture unpremultiplied(const Picture& picture, const Picture& matte, BufferPool& pool) {
  return weighed<float>(picture, matte, pool, [](int /*plane*/, float value, float alpha) {
    return alpha > 0 ? value / alpha : 0;
  });
}

}  // namespace rushes
