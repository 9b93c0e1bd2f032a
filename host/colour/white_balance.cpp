#include "host/colour/white_balance.h"

#include <cmath>
#include <complex>

#include "host/colour/grade.h"

namespace rushes {
namespace {

// CIE 1960 u and v.
using Uv = std::complex<double>;

// Krystek's approximation of a black body, good from 1000 to 15000 K.
Uv black_body(double t) {
  return {(0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t) /
              (1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t),
          (0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t) /
              (1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t)};
}

Uv uv_of(Chromaticity c) { return Uv(4 * c.x, 6 * c.y) / (12 * c.y - 2 * c.x + 3); }

Chromaticity xy_of(Uv c) {
  const double scale = 2 * c.real() - 8 * c.imag() + 4;
  return {3 * c.real() / scale, 2 * c.imag() / scale};
}

}  // namespace

Matrix3 white_balance(const Gamut& gamut, double kelvin, double tint) {
  if (kelvin == kNeutralKelvin && tint == 0) return {};
  // The locus is moved to pass through the gamut's own white, so that neutral is exact.
  const Uv warmer = black_body(kelvin - 1) - black_body(kelvin + 1);
  const Uv greener = Uv(0, 1) * warmer / std::abs(warmer);
  const Uv light = uv_of(gamut.white) + black_body(kelvin) - black_body(kNeutralKelvin) +
                   greener * (tint / 3000);

  const Matrix3 to_xyz = rgb_to_xyz(gamut);
  const Matrix3 adapted = white_adaptation(xy_of(light), gamut.white) * to_xyz;
  return Matrix3::gain(1 / (adapted * Vector3{1, 1, 1})[1]) * to_xyz.inverse() * adapted;
}

}  // namespace rushes
