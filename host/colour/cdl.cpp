#include "host/colour/cdl.h"

#include <fmt/format.h>

namespace rushes {
namespace {

Affine saturating(double saturation) {
  constexpr Vector3 kLuma{0.2126, 0.7152, 0.0722};
  Affine mix{Matrix3::gain(saturation)};
  for (Vector3& row : mix.matrix.rows) {
    for (int c = 0; c < 3; ++c) row[c] += (1 - saturation) * kLuma[c];
  }
  return mix;
}

Transform clamp_if(bool clamps) { return clamps ? Transform().then(step::Clamp{}) : Transform(); }

}  // namespace

Transform Cdl::transform(bool clamps) const {
  return Transform()
      .then(Affine{Matrix3::diagonal(slope), offset})
      .then(clamp_if(clamps))
      .then(step::Power{power})
      .then(saturating(saturation))
      .then(clamp_if(clamps));
}

Transform Cdl::inverse(bool clamps) const {
  return clamp_if(clamps)
      .then(saturating(1 / saturation))
      .then(clamp_if(clamps))
      .then(step::Power{{1 / power[0], 1 / power[1], 1 / power[2]}})
      .then(Affine{Matrix3::diagonal(slope), offset}.inverse())
      .then(clamp_if(clamps));
}

std::string Cdl::text() const {
  return fmt::format("{},{},{},{}", fmt::join(slope, ","), fmt::join(offset, ","),
                     fmt::join(power, ","), saturation);
}

}  // namespace rushes
