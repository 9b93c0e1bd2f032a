#include "host/colour/transform.h"

namespace rushes {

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

  // A table clamps its own input.
  const auto* clamp = std::get_if<step::Clamp>(last);
  const bool is_table =
      std::holds_alternative<step::Table1D>(step) || std::holds_alternative<step::Table3D>(step);
  if (is_table && clamp != nullptr && clamp->lowest <= 0 && clamp->highest >= 1) {
    steps_.back() = step;
    return *this;
  }

  const auto* power = std::get_if<step::Power>(&step);
  if (power != nullptr && power->exponents == Vector3{1, 1, 1}) return *this;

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

}  // namespace rushes
