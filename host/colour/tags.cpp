#include "host/colour/tags.h"

#include <algorithm>

namespace rushes {
namespace {

constexpr Named<int> kPrimaries[] = {{"bt709", 1}, {"bt2020", 9}, {"dci-p3", 11}, {"p3-d65", 12}};
constexpr Named<int> kTransfers[] = {{"rec709", 1}, {"bt1886", 1}, {"linear", 8},
                                     {"srgb", 13},  {"pq", 16},    {"hlg", 18}};

}  // namespace

ColourTags tags_for(const ColourSpace& space, YccMatrix matrix) {
  ColourTags tags{.matrix = matrix_code(matrix)};
  for (const auto& row : kPrimaries) {
    if (same_primaries(gamut_named(row.id), *space.gamut)) tags.primaries = row.value;
  }
  if (const auto* row = find_id(kTransfers, space.transfer->id)) tags.transfer = row->value;
  // Transfer 17 is not a plain 2.6: it includes cinema's 48/52.37 scale.
  if (space.is("gamma26")) tags.gamma = 2.6;
  return tags;
}

ColourSpace space_of(const ColourTags& tags) {
  const std::string_view curve = id_of(kTransfers, tags.transfer);
  const std::string_view gamut = id_of(kPrimaries, tags.primaries);
  ColourSpace space = colour_space_named(curve.empty() ? "rec709" : curve);
  // Wide primaries with no transfer are how log files are tagged: no ground to change the picture.
  if (!gamut.empty() && tags.transfer != ColourTags::kUnspecified)
    space.gamut = &gamut_named(gamut);
  return space;
}

int matrix_code(YccMatrix matrix) {
  return matrix == YccMatrix::Bt709 ? 1 : matrix == YccMatrix::Bt2020 ? 9 : 6;
}

std::optional<YccMatrix> matrix_of(const ColourTags& tags) {
  if (tags.matrix == 1) return YccMatrix::Bt709;
  // The FCC's matrix, which is 4, is BT.601's to two places.
  if (tags.matrix >= 4 && tags.matrix <= 6) return YccMatrix::Bt601;
  if (tags.matrix == 9) return YccMatrix::Bt2020;
  return std::nullopt;
}

YccMatrix usual_matrix(const Gamut& gamut) {
  return gamut.id == "bt2020" || gamut.id == "apple-wg" ? YccMatrix::Bt2020 : YccMatrix::Bt709;
}

YccMatrix usual_matrix(const ColourSpace& space, const Layout& stored) {
  constexpr int kLines[] = {480, 486, 512, 576, 608};
  constexpr int kWidest = 1024;
  const bool is_half_size = stored.width == 352 && (stored.height == 240 || stored.height == 288);
  const bool is_standard = stored.width <= kWidest && std::ranges::count(kLines, stored.height) > 0;
  return (is_standard || is_half_size) && space.for_display() && space.gamut->id == "bt709"
             ? YccMatrix::Bt601
             : usual_matrix(*space.gamut);
}

}  // namespace rushes
