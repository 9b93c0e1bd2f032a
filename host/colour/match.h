#pragma once

#include <optional>
#include <string>

#include "host/colour/colour_space.h"
#include "host/colour/tags.h"
#include "host/colour/transform.h"

// How to turn one camera's signal into another's. host/match estimates it.
namespace rushes {

// A curve of which only the shape is known. Pictures cannot tell its exposure, so by convention a
// log has grey at a signal of 0.4, and a gamma has white at 1.
struct CurveModel {
  enum class Family { Log, Gamma };

  Family family = Family::Log;
  // A log rises by `slope` for ten times the light, and is straight below the signal `toe`.
  double slope = 0.28;
  double black = 0.095;
  double toe = 0.13;
  // A gamma is (1 + offset) x^(1/gamma) - offset, joined to black by its tangent.
  double gamma = 2.2;
  double offset = 0.04;

  Curve curve() const;
};

constexpr Named<CurveModel::Family> kCurveFamilies[] = {{"log", CurveModel::Family::Log},
                                                        {"gamma", CurveModel::Family::Gamma}};

// How like an estimate a known curve is.
struct CurveLikeness {
  const TransferFunction* transfer = nullptr;
  double codes = 0;  // the RMS distance
};

// One side of a match. The match holds between signals, so it keeps how they were got from codes.
struct MatchedCamera {
  enum class Basis {
    Given,    // by the user
    Clip,     // the clip says so
    Assumed,  // as usual for `space`, so it would change with it
  };

  std::string model;  // may be empty
  // Nothing means that the curve of `space` was held fixed.
  std::optional<CurveModel> estimate;

  ColourSpace space;
  // Otherwise `space` only follows the tags.
  bool space_is_known = false;
  ColourTags tags;
  Layout storage;  // only its depth, and whether it is RGB
  Representation representation;
  Basis range_basis = Basis::Assumed;
  Basis matrix_basis = Basis::Assumed;

  Curve curve() const { return estimate ? estimate->curve() : space.curve(); }
  // From the signal as it was read to the signal as it would be, were the clip known to be
  // `actual`.
  Affine reread_as(const ColourSpace& actual) const;
};

struct Match {
  MatchedCamera reference;
  MatchedCamera source;
  Matrix3 matrix;  // from the source's linear light to the reference's

  // From the source's signal to the reference's, if the reference recorded `space`.
  Transform to_signal(const ColourSpace& space) const;
  // The same, and on to linear light in `space`.
  Transform to_light(const ColourSpace& space) const;
};

}  // namespace rushes
