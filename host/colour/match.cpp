#include "host/colour/match.h"

#include <cmath>
#include <numbers>

namespace rushes {
namespace {

using Kind = Segment::Kind;

Curve log_curve(const CurveModel& model) {
  const double per_e = model.slope / std::numbers::ln10;
  // Light, in a unit that makes it 1 at the toe, and before black is taken off.
  const auto raw = [&](double signal) {
    const double u = (signal - model.toe) / per_e;
    return u > 0 ? std::exp(u) : 1 + u;
  };
  const double black = raw(model.black);
  const double gain = (raw(0.4) - black) / 0.18;
  const Segment line{.kind = Kind::Line, .a = per_e * gain, .d = model.toe + per_e * (black - 1)};
  return {
      {line.below((1 - black) / gain, model.toe),
       {.kind = Kind::Log, .a = per_e * std::numbers::ln2, .b = gain, .c = black, .d = model.toe}}};
}

Curve gamma_curve(const CurveModel& model) {
  const Segment power{
      .kind = Kind::Power, .a = 1 + model.offset, .d = -model.offset, .p = 1 / model.gamma};
  const double knee_signal = model.offset / (model.gamma - 1);
  const double knee = std::pow((knee_signal + model.offset) / power.a, model.gamma);
  // With next to no offset, the tangent is vertical.
  if (knee < 1e-20) return {{power}};
  return {{Segment{.kind = Kind::Line, .a = knee_signal / knee}.below(knee, knee_signal), power}};
}

}  // namespace

Curve CurveModel::curve() const {
  return family == Family::Log ? log_curve(*this) : gamma_curve(*this);
}

Affine MatchedCamera::reread_as(const ColourSpace& actual) const {
  Representation better = representation;
  if (range_basis == Basis::Assumed) better.range = actual.transfer->usual_range;
  if (matrix_basis == Basis::Assumed) better.matrix = usual_matrix(*actual.gamut);
  return codes_to_signal(storage, better).after(codes_to_signal(storage, representation).inverse());
}

Transform Match::to_signal(const ColourSpace& space) const {
  return Transform()
      .then(step::Decode{source.curve()})
      .then(Affine{matrix})
      .then(step::Encode{reference.curve()})
      .then(reference.reread_as(space));
}

Transform Match::to_light(const ColourSpace& space) const {
  // With the reference's own curve in the match, there is no need to pass through its signal.
  if (reference.curve() == space.curve() && reference.reread_as(space).is_identity())
    return Transform().then(step::Decode{source.curve()}).then(Affine{matrix});
  return to_signal(space).then(step::Decode{space.curve()});
}

}  // namespace rushes
