#include "io/source/picture_census.h"

#include <algorithm>
#include <numeric>

namespace rushes {
namespace {

constexpr int kBlockSide = 8;
constexpr int kMaxBlocksAcross = 64;

// In 10-bit codes, as stored.
using BlockMeans = std::array<double, kPlanes>;

double mean_of_block(const Picture& picture, int plane, int left, int top, int side) {
  const Layout& layout = picture.layout;
  const int shift_x = plane == 0 ? 0 : layout.chroma_shift_x;
  const int shift_y = plane == 0 ? 0 : layout.chroma_shift_y;
  const int width = std::max(side >> shift_x, 1);
  const int height = std::max(side >> shift_y, 1);
  int sum = 0;
  const auto add = [&](const auto* row) { sum = std::accumulate(row, row + width, sum); };
  for (int y = top >> shift_y; y < (top >> shift_y) + height; ++y) {
    layout.depth > 8 ? add(picture.planes[plane].row<std::uint16_t>(y) + (left >> shift_x))
                     : add(picture.planes[plane].row(y) + (left >> shift_x));
  }
  return 1024.0 * sum / (width * height) / (layout.max_code() + 1);
}

double luma_of_block(const BlockMeans& block, bool rgb) {
  return rgb ? 0.2126 * block[0] + 0.7152 * block[1] + 0.0722 * block[2] : block[0];
}

// In log, a channel this near zero lies under the curve's black, and one this far above it is
// stops brighter than a wide gamut lets its channels differ.
bool is_vivid(const BlockMeans& block, bool rgb, bool full_range) {
  const auto scaled = [&](double code) { return full_range ? code / 1023 : (code - 64) / 876; };
  BlockMeans signal{scaled(block[0]), scaled(block[1]), scaled(block[2])};
  if (!rgb) {
    const double luma = signal[0];
    const double blue = (block[1] - 512) / (full_range ? 1023 : 896);
    const double red = (block[2] - 512) / (full_range ? 1023 : 896);
    signal = {luma + 1.5748 * red, luma - 0.1873 * blue - 0.4681 * red, luma + 1.8556 * blue};
  }
  const auto [lowest, highest] = std::ranges::minmax(signal);
  return lowest < 0.02 && highest > 0.66;
}

// Leaves, earth and wood often fall outside Rec.709 in this way, and never outside a log's gamut.
// Red and green are not tested, since coloured stage lights can take those under black in log too.
bool lacks_blue(const BlockMeans& block, bool rgb) {
  // BT.601's is the least of the three matrices' weights.
  const double blue = rgb ? block[2] : block[0] + 1.772 * (block[1] - 512);
  const bool is_pure_red = !rgb && block[2] - 512 > 2 * (512 - block[1]);
  return blue < 76 && luma_of_block(block, rgb) > 160 && !is_pure_red;
}

// How many of `count` lines to leave out at each end. Bars come in pairs, and the line where one
// ends is part bar.
template <class IsBar>
int bar_width(int count, IsBar is_bar) {
  int width = 0;
  while (2 * width < count && is_bar(width) && is_bar(count - 1 - width)) ++width;
  return width > 0 ? width + 1 : 0;
}

}  // namespace

PictureCensus census_of(const Picture& picture, bool full_range) {
  const Layout& layout = picture.layout;
  if (layout.is_float()) return {};
  // In a tiny picture, whole blocks would blur its colours together.
  const int shorter = std::min(layout.width, layout.height);
  const int side = shorter >= 16 * kBlockSide ? kBlockSide : std::min(shorter, 2);
  const int columns = std::min(layout.width / side, kMaxBlocksAcross);
  const int rows = std::min(layout.height / side, kMaxBlocksAcross);
  std::vector<BlockMeans> blocks;
  std::vector<bool> row_is_lit(rows);
  std::vector<bool> column_is_lit(columns);
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      BlockMeans& block = blocks.emplace_back();
      for (int plane = 0; plane < kPlanes; ++plane) {
        block[plane] =
            mean_of_block(picture, plane, column * (layout.width / side) / columns * side,
                          row * (layout.height / side) / rows * side, side);
      }
      // Bars are drawn at video black or at zero, whatever the curve.
      const double luma = luma_of_block(block, layout.rgb);
      if (luma > 6 && std::abs(luma - 64) > 4) row_is_lit[row] = column_is_lit[column] = true;
    }
  }

  PictureCensus census;
  const int top = bar_width(rows, [&](int row) { return !row_is_lit[row]; });
  const int left = bar_width(columns, [&](int column) { return !column_is_lit[column]; });
  for (int row = top; row < rows - top; ++row) {
    for (int column = left; column < columns - left; ++column) {
      const BlockMeans& block = blocks[row * columns + column];
      ++census.luma[std::min(static_cast<int>(luma_of_block(block, layout.rgb) / 4), 255)];
      census.vivid += is_vivid(block, layout.rgb, full_range) ? 1 : 0;
      census.without_blue += lacks_blue(block, layout.rgb) ? 1 : 0;
      const bool repeats = (row > 0 && block == blocks[(row - 1) * columns + column]) ||
                           (column > 0 && block == blocks[row * columns + column - 1]);
      census.repeated += repeats ? 1 : 0;
      ++census.blocks;
    }
  }
  return census;
}

}  // namespace rushes
