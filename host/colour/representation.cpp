#include "host/colour/representation.h"

namespace rushes {
namespace {

Matrix3 ycc_to_rgb(YccMatrix matrix) {
  const auto [kr, kb] = matrix == YccMatrix::Bt709    ? std::pair(0.2126, 0.0722)
                        : matrix == YccMatrix::Bt2020 ? std::pair(0.2627, 0.0593)
                                                      : std::pair(0.299, 0.114);
  const double kg = 1 - kr - kb;
  return Matrix3::of_rows({1, 0, 2 * (1 - kr)},
                          {1, -2 * kb * (1 - kb) / kg, -2 * kr * (1 - kr) / kg},
                          {1, 2 * (1 - kb), 0});
}

}  // namespace

Affine codes_to_signal(const Layout& layout, Representation representation) {
  if (layout.is_float()) return {};
  const double k = 1 << (layout.depth - 8);
  const bool full = representation.range == Range::Full;
  const double luma_scale = 1 / (full ? layout.max_code() : 219 * k);
  const double luma_offset = full ? 0 : -16 * k * luma_scale;
  const double chroma_scale = 1 / (full ? layout.max_code() : 224 * k);
  const double chroma_offset = -128 * k * chroma_scale;

  Affine map{Matrix3::gain(luma_scale), {luma_offset, luma_offset, luma_offset}};
  if (!layout.rgb) {
    map = Affine{ycc_to_rgb(representation.matrix)}.after(
        {Matrix3::diagonal({luma_scale, chroma_scale, chroma_scale}),
         {luma_offset, chroma_offset, chroma_offset}});
  }
  if (representation.range == Range::Ire) {
    constexpr double kBlack = 64.0 / 1023;
    map = Affine{Matrix3::gain(876.0 / 1023), {kBlack, kBlack, kBlack}}.after(map);
  }
  return map;
}

}  // namespace rushes
