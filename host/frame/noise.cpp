#include "host/frame/noise.h"

#include <cmath>

namespace rushes {

void fill_with_noise(const Picture& picture, std::uint64_t seed) {
  const Layout& layout = picture.layout;
  const double top = layout.max_code();
  const double step = layout.is_float() ? 1 / 256.0 : (top + 1) / 256;
  const double landmarks[] = {0, 16 * step, 128 * step, 235 * step, top};
  Random random(seed);
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout.plane_height(plane); ++y) {
      for (int x = 0; x < layout.plane_width(plane); ++x) {
        const double any =
            layout.is_float() ? random.unit() * 1.2 - 0.1 : std::floor(random.unit() * (top + 1));
        picture.set_sample(plane, x, y, random.below(8) == 0 ? landmarks[random.below(5)] : any);
      }
    }
  }
}

}  // namespace rushes
