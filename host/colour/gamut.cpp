#include "host/colour/gamut.h"

#include "host/base/text.h"

namespace rushes {
namespace {

constexpr Chromaticity kD65{0.3127, 0.329};

// clang-format off
constexpr Gamut kGamuts[] = {
    {"bt709", "Rec.709", {0.64, 0.33}, {0.3, 0.6}, {0.15, 0.06}, kD65},
    {"bt2020", "Rec.2020", {0.708, 0.292}, {0.17, 0.797}, {0.131, 0.046}, kD65},
    {"p3-d65", "Display P3", {0.68, 0.32}, {0.265, 0.69}, {0.15, 0.06}, kD65},
    {"dci-p3", "DCI-P3", {0.68, 0.32}, {0.265, 0.69}, {0.15, 0.06}, {0.314, 0.351}},
    {"ap0", "ACES AP0", {0.7347, 0.2653}, {0, 1}, {0.0001, -0.077}, {0.32168, 0.33767}},
    {"ap1", "ACES AP1", {0.713, 0.293}, {0.165, 0.83}, {0.128, 0.044}, {0.32168, 0.33767}},
    {"j-gamut", "J-Gamut", {0.67, 0.32}, {0.22, 0.75}, {0.13, 0.08}, kD65},
    {"cinema-gamut", "Cinema Gamut", {0.74, 0.27}, {0.17, 1.14}, {0.08, -0.1}, kD65},
    {"s-gamut", "S-Gamut", {0.73, 0.28}, {0.14, 0.855}, {0.1, -0.05}, kD65},
    {"s-gamut3", "S-Gamut3", {0.73, 0.28}, {0.14, 0.855}, {0.1, -0.05}, kD65},
    {"s-gamut3-cine", "S-Gamut3.Cine", {0.766, 0.275}, {0.225, 0.8}, {0.089, -0.087}, kD65},
    {"venice-s-gamut3", "VENICE S-Gamut3", {0.740464264304292, 0.27936437475066}, {0.089241145423286, 0.893809528608105}, {0.110488236673827, -0.052579333080476}, kD65},
    {"venice-s-gamut3-cine", "VENICE S-Gamut3.Cine", {0.775901871567345, 0.274502392854799}, {0.188682902773355, 0.828684937020288}, {0.101337382499301, -0.089187517306263}, kD65},
    {"awg3", "ARRI Wide Gamut 3", {0.684, 0.313}, {0.221, 0.848}, {0.0861, -0.102}, kD65},
    {"awg4", "ARRI Wide Gamut 4", {0.7347, 0.2653}, {0.1424, 0.8576}, {0.0991, -0.0308}, kD65},
    {"v-gamut", "V-Gamut", {0.73, 0.28}, {0.165, 0.84}, {0.1, -0.03}, kD65},
    {"f-gamut", "F-Gamut", {0.708, 0.292}, {0.17, 0.797}, {0.131, 0.046}, kD65},
    {"f-gamut-c", "F-Gamut C", {0.7347, 0.2653}, {0.0263, 0.9737}, {0.1173, -0.0224}, kD65},
    {"n-gamut", "N-Gamut", {0.708, 0.292}, {0.17, 0.797}, {0.131, 0.046}, kD65},
    {"d-gamut", "D-Gamut", {0.71, 0.31}, {0.21, 0.88}, {0.09, -0.08}, kD65},
    {"d-gamut2", "D-Gamut2", {0.7347, 0.2653}, {0.16, 0.84}, {0.09, -0.08}, kD65},
    {"rwg", "REDWideGamutRGB", {0.780308, 0.304253}, {0.121595, 1.493994}, {0.095612, -0.084589}, kD65},
    {"bmd-wg5", "Blackmagic Wide Gamut", {0.7177215, 0.3171181}, {0.228041, 0.861569}, {0.1005841, -0.0820452}, {0.312717, 0.3290312}},
    {"davinci-wg", "DaVinci Wide Gamut", {0.8, 0.313}, {0.1682, 0.9877}, {0.079, -0.1155}, kD65},
    {"protune-native", "Protune Native", {0.698480461493841, 0.193026445370121}, {0.329555378387345, 1.02459662413464}, {0.108442631407675, -0.034678569754016}, kD65},
    {"apple-wg", "Apple Wide Gamut", {0.725, 0.301}, {0.221, 0.814}, {0.068, -0.076}, kD65},
};
// clang-format on

Vector3 xyz_of(Chromaticity c) { return {c.x / c.y, 1, (1 - c.x - c.y) / c.y}; }

}  // namespace

std::span<const Gamut> gamuts() { return kGamuts; }

const Gamut& gamut_named(std::string_view typed) {
  for (const Gamut& gamut : kGamuts) {
    if (same_id(gamut.name, typed)) return gamut;
  }
  return require_id(kGamuts, "gamut", typed);
}

bool same_primaries(const Gamut& a, const Gamut& b) {
  return a.red == b.red && a.green == b.green && a.blue == b.blue && a.white == b.white;
}

Matrix3 rgb_to_xyz(const Gamut& gamut) {
  const Vector3 r = xyz_of(gamut.red);
  const Vector3 g = xyz_of(gamut.green);
  const Vector3 b = xyz_of(gamut.blue);
  const Matrix3 primaries =
      Matrix3::of_rows({r[0], g[0], b[0]}, {r[1], g[1], b[1]}, {r[2], g[2], b[2]});
  return primaries * Matrix3::diagonal(primaries.inverse() * xyz_of(gamut.white));
}

Matrix3 white_adaptation(Chromaticity from, Chromaticity to) {
  const Matrix3 cones = Matrix3::of_rows({0.8951, 0.2664, -0.1614}, {-0.7502, 1.7135, 0.0367},
                                         {0.0389, -0.0685, 1.0296});
  const Vector3 a = cones * xyz_of(from);
  const Vector3 b = cones * xyz_of(to);
  return cones.inverse() * Matrix3::diagonal({b[0] / a[0], b[1] / a[1], b[2] / a[2]}) * cones;
}

Matrix3 gamut_matrix(const Gamut& from, const Gamut& to) {
  if (same_primaries(from, to)) return {};
  return rgb_to_xyz(to).inverse() * white_adaptation(from.white, to.white) * rgb_to_xyz(from);
}

}  // namespace rushes
