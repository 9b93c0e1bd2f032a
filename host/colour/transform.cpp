#include "host/colour/transform.h"

#include <algorithm>
#include <cmath>

namespace rushes {
namespace {

const ColourSpace& rec709() {
  static const ColourSpace space = colour_space_named("rec709");
  return space;
}

// The curve that a display applies. Rec.709 pictures are shown through BT.1886, which is not the
// inverse of their camera curve.
const Curve& display_curve(const ColourSpace& space) {
  return (space.is("rec709") ? colour_space_named("bt1886") : space).encoding->curve;
}

// Makes one display show the light that another would.
Transform between_displays(const ColourSpace& from, const ColourSpace& to) {
  Transform transform;
  if (display_curve(from) == display_curve(to) && same_primaries(*from.gamut, *to.gamut)) {
    return transform;
  }
  return transform.then(step::Decode{display_curve(from)})
      .then(Affine{gamut_matrix(*from.gamut, *to.gamut)})
      .then(step::Clamp{})
      .then(step::Encode{display_curve(to)});
}

}  // namespace

step::Dailies::Dailies(double white_reflectance) : white(std::max(white_reflectance, 1.0)) {
  // Three conditions: BT.709's slope at black, grey at 42 IRE, and `white` at 100.
  c = 1 / (4.5 * 4.5);
  const double at_grey = 1 / (0.42 * 0.42) - c / (0.18 * 0.18);
  const double at_white = 1 - c / (white * white);
  b = (at_grey - at_white) / (1 / 0.18 - 1 / white);
  a = at_white - b / white;
}

Transform& Transform::then(const Step& step) {
  const Step* last = steps_.empty() ? nullptr : &steps_.back();
  if (const auto* affine = std::get_if<Affine>(&step)) {
    Affine merged = *affine;
    if (const auto* before = std::get_if<Affine>(last)) {
      merged = affine->after(*before);
      steps_.pop_back();
    }
    if (!merged.is_identity()) steps_.emplace_back(merged);
    return *this;
  }

  const auto* decode = std::get_if<step::Decode>(&step);
  const auto* encode = std::get_if<step::Encode>(&step);
  const auto* decoded = std::get_if<step::Decode>(last);
  const Curve linear{{Segment{}}};
  if ((decode != nullptr && decode->curve == linear) ||
      (encode != nullptr && encode->curve == linear)) {
    return *this;
  }
  if (encode != nullptr && decoded != nullptr && decoded->curve == encode->curve) {
    steps_.pop_back();
  } else {
    steps_.push_back(step);
  }
  return *this;
}

Transform& Transform::then(const Transform& rest) {
  for (const Step& step : rest.steps_) then(step);
  return *this;
}

Transform signal_transform(const Grade& grade) {
  const ColourSpace& from = grade.from;
  const ColourSpace to = grade.to.value_or(from);
  const double gain = std::exp2(grade.exposure_stops);

  Transform transform;
  transform.then(step::Decode{from.encoding->curve}).then(Affine{Matrix3::gain(gain)});

  if (grade.to && to.for_display() && grade.rendering == Rendering::Dailies) {
    // A finished picture already has its rendering.
    if (from.for_display()) {
      return transform.then(step::Encode{from.encoding->curve}).then(between_displays(from, to));
    }
    return transform.then(Affine{gamut_matrix(*from.gamut, *rec709().gamut)})
        .then(step::Dailies(grade.clip.value_or(default_clip(from)) * gain))
        .then(between_displays(rec709(), to));
  }

  transform.then(Affine{gamut_matrix(*from.gamut, *to.gamut)});
  const bool bounded = to.for_display() || (to.is("linear") && !grade.float_output);
  if (grade.to && bounded) transform.then(step::Clamp{});
  return transform.then(step::Encode{to.encoding->curve});
}

}  // namespace rushes
