#include "host/colour/grade.h"

#include <algorithm>
#include <cmath>

#include "host/colour/white_balance.h"

namespace rushes {
namespace {

// The curve that a display applies. Rec.709 pictures are shown through BT.1886, which is not the
// inverse of their camera curve.
Curve display_curve(const ColourSpace& space) {
  return (space.is("rec709") ? colour_space_named("bt1886") : space).curve();
}

// Makes one display show the light that another would.
Transform between_displays(const ColourSpace& from, const ColourSpace& to) {
  Transform transform;
  if (display_curve(from) == display_curve(to) && same_primaries(*from.gamut, *to.gamut))
    return transform;
  return transform.then(step::Decode{display_curve(from)})
      .then(Affine{gamut_matrix(*from.gamut, *to.gamut)})
      .then(step::Clamp{})
      .then(step::Encode{display_curve(to)});
}

// From linear light in `from` to the signal of `to`, with a rendering if that needs one. `white`
// is the reflectance at which the picture is clipped.
Transform to_signal(const Grade& grade, const ColourSpace& from, const ColourSpace& to,
                    double white) {
  const ColourSpace rec709 = colour_space_named("rec709");
  Transform transform;
  if (!to.for_display() || grade.rendering == Rendering::Plain) {
    transform.then(Affine{gamut_matrix(*from.gamut, *to.gamut)});
    if (to.for_display()) transform.then(step::Clamp{});
    return transform.then(step::Encode{to.curve()});
  }
  // A finished picture already has its rendering.
  if (from.for_display())
    return transform.then(step::Encode{from.curve()}).then(between_displays(from, to));

  if (grade.rendering == Rendering::Aces) {
    transform.then(Affine{gamut_matrix(*from.gamut, gamut_named("ap0"))}).then(grade.aces);
  } else {
    transform.then(Affine{gamut_matrix(*from.gamut, *rec709.gamut)}).then(step::Dailies(white));
  }
  return transform.then(between_displays(rec709, to));
}

// From linear light to linear light.
Transform apply_cdl(const Grade& grade) {
  const ColourSpace space = grade.cdl_in_acescct ? colour_space_named("acescct") : grade.from;
  const Affine into{gamut_matrix(*grade.from.gamut, *space.gamut)};
  // ACES asks that its CDLs are not clamped.
  return Transform()
      .then(into)
      .then(step::Encode{space.curve()})
      .then(grade.cdl->transform(!grade.cdl_in_acescct))
      .then(step::Decode{space.curve()})
      .then(into.inverse());
}

// BT.2100's system gamma for a display of 1000 cd/m2, on which BT.2408 makes HLG and PQ meet.
constexpr double kSystemGamma = 1.2;

// Undoes BT.2100's OOTF, which multiplies each channel by a power of the luminance. In logarithms
// that is a matrix, and green follows from the luminance and the other two.
Transform to_scene_light(const Gamut& gamut) {
  constexpr double kPower = 1 / kSystemGamma - 1;
  const Curve log{{{.kind = Segment::Kind::Log, .a = 1.0 / 32, .c = 1e-9, .d = 0.8}}, 0};
  const Affine to_luminance{Matrix3::of_rows({1, 0, 0}, rgb_to_xyz(gamut).rows[1], {0, 0, 1})};
  const double offset = -kPower * log.segments[0].d;
  return Transform()
      .then(to_luminance)
      .then(step::Encode{log})
      .then(Affine{Matrix3::of_rows({1, kPower, 0}, {0, 1 + kPower, 0}, {0, kPower, 1}),
                   {offset, offset, offset}})
      .then(step::Decode{log})
      .then(to_luminance.inverse());
}

// PQ and linear outputs keep the light that the source holds.
bool needs_scene_light(const Grade& grade) {
  if (!grade.from_display_light) return false;
  if (grade.look) return grade.look->in && !grade.look->in->is("pq");
  return grade.to && !grade.to->is("pq") && !grade.to->is("linear");
}

}  // namespace

Transform signal_transform(const Grade& grade) {
  const Matrix3 balance = white_balance(*grade.from.gamut, grade.kelvin, grade.tint);
  const double gain = std::exp2(grade.exposure_stops);
  // What the sensor clipped must stay white, so the channel that ends lowest sets the limit.
  const Vector3 grey =
      gamut_matrix(*grade.from.gamut, gamut_named("bt709")) * (balance * Vector3{1, 1, 1});
  const double gamma = needs_scene_light(grade) ? kSystemGamma : 1;
  const double white = grade.clip.value_or(std::pow(default_clip(grade.from), 1 / gamma)) * gain *
                       std::clamp(std::ranges::min(grey), 0.25, 1.0);

  // From here on, `transform` gives linear light in `space`.
  ColourSpace space = grade.from;
  Transform transform =
      grade.match ? grade.match->to_light(space) : Transform().then(step::Decode{space.curve()});
  transform.then(Affine{Matrix3::gain(std::pow(gain, gamma)) * balance});
  if (grade.cdl) transform.then(apply_cdl(grade));
  if (gamma != 1) transform.then(to_scene_light(*space.gamut));

  if (const auto& look = grade.look) {
    transform
        .then(look->in ? to_signal(grade, space, *look->in, white)
                       : Transform().then(step::Encode{space.curve()}))
        .then(look->transform);
    if (!look->out) return transform;
    space = *look->out;
    transform.then(step::Decode{space.curve()});
  }

  if (!grade.to) {
    return transform.then(Affine{gamut_matrix(*space.gamut, *grade.from.gamut)})
        .then(step::Encode{grade.from.curve()});
  }
  transform.then(to_signal(grade, space, *grade.to, white));
  return grade.to->is("linear") && !grade.float_output ? transform.then(step::Clamp{}) : transform;
}

Affine lut_levels(Range levels) {
  constexpr double kBlack = 64.0 / 1023;
  const Affine video{Matrix3::gain(876.0 / 1023), {kBlack, kBlack, kBlack}};
  return levels == Range::Full ? Affine{} : levels == Range::Video ? video : video.inverse();
}

}  // namespace rushes
