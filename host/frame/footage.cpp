#include "host/frame/footage.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "host/frame/noise.h"

namespace rushes {
namespace {

constexpr int kTile = 512;
constexpr Layout kTileLayout{.width = kTile, .height = kTile, .depth = 16};
constexpr int kMiddle = 32768;

// Random values `cell` pixels apart, blended smoothly; from -1 to 1.
void add_octave(std::vector<float>& field, int cell, float amplitude, Random& random) {
  const int cells = kTile / cell;
  std::vector<float> knots(static_cast<std::size_t>(cells) * cells);
  for (float& knot : knots) knot = amplitude * static_cast<float>(2 * random.unit() - 1);
  for (int y = 0; y < kTile; ++y) {
    const float down = static_cast<float>(y % cell) / static_cast<float>(cell);
    const float* upper = &knots[static_cast<std::size_t>(y / cell) * cells];
    const float* lower = &knots[static_cast<std::size_t>((y / cell + 1) % cells) * cells];
    for (int x = 0; x < kTile; ++x) {
      const float across = static_cast<float>(x % cell) / static_cast<float>(cell);
      const int left = x / cell;
      const int right = (left + 1) % cells;
      const float top = upper[left] + across * (upper[right] - upper[left]);
      field[y * kTile + x] +=
          top + down * (lower[left] + across * (lower[right] - lower[left]) - top);
    }
  }
}

}  // namespace

SyntheticFootage::SyntheticFootage(const Layout& layout)
    : layout_(layout),
      scene_(allocate_picture(kTileLayout)),
      grain_(allocate_picture(kTileLayout)) {
  Random random(1);
  for (int plane = 0; plane < kPlanes; ++plane) {
    std::vector<float> field(std::size_t{kTile} * kTile);
    for (int cell = 128; cell >= 4; cell /= 2)
      add_octave(field, cell, std::pow(static_cast<float>(cell) / 128, 0.9F), random);
    const double contrast = plane == 0 ? 7000 : 1200;
    const double grain = plane == 0 ? 200 : 110;  // about 3 and 1.7 codes of 10 bits
    for (int i = 0; i < kTile * kTile; ++i) {
      const double stepped = 0.6 * field[i] + 0.2 * std::round(2 * field[i]);
      scene_.set_sample(plane, i % kTile, i / kTile,
                        (plane == 0 ? 28500 : kMiddle) + contrast * stepped);
      grain_.set_sample(
          plane, i % kTile, i / kTile,
          kMiddle + grain * 2 * (random.unit() + random.unit() + random.unit() - 1.5));
    }
  }
}

Picture SyntheticFootage::frame(int index) const {
  Picture picture = allocate_picture(layout_);
  Random random(index);
  const int shift = 16 - layout_.depth;
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout_.plane_height(plane); ++y) {
      const auto* scene = scene_.planes[plane].row<std::uint16_t>(y % kTile);
      const auto* grain = grain_.planes[plane].row<std::uint16_t>(random.below(kTile));
      const unsigned slide = random.below(kTile);
      const auto fill = [&](auto* row) {
        for (unsigned x = 0, width = layout_.plane_width(plane); x < width; ++x) {
          row[x] = (scene[(x + 2 * index) % kTile] + grain[(x + slide) % kTile] - kMiddle) >> shift;
        }
      };
      layout_.depth > 8 ? fill(picture.planes[plane].row<std::uint16_t>(y))
                        : fill(picture.planes[plane].row(y));
    }
  }
  return picture;
}

}  // namespace rushes
