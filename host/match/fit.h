#pragma once

#include <optional>

#include "host/colour/match.h"
#include "host/match/samples.h"

namespace rushes::match {

// What is known of a camera's curve beforehand: all of it, its family, or nothing.
struct CurveKnowledge {
  std::optional<Curve> curve;
  std::optional<CurveModel::Family> family;
};

struct FittedCurve {
  FittedCurve(const CurveModel& estimate) : model(estimate), curve(estimate.curve()) {}
  FittedCurve(Curve known) : curve(std::move(known)) {}

  std::optional<CurveModel> model;  // nothing if it is known, and held fixed
  Curve curve;

  Vector3 decode(const Vector3& signal) const;
  Vector3 encode(const Vector3& light) const;
};

struct Fit {
  FittedCurve reference;
  FittedCurve source;
  Matrix3 matrix;

  // From the source's signal to the reference's.
  Vector3 apply(const Vector3& signal) const {
    return reference.encode(matrix * source.decode(signal));
  }
  // By how many codes the source's sighting, once matched, misses the reference's in each channel.
  Vector3 miss(const Sample& sample) const;
  // The RMS of that, for each sample.
  std::vector<double> errors(const Samples& samples) const;
  double median_error(const Samples& samples) const { return quantile(errors(samples), 0.5); }
};

// Exposure and white balance alone: the median ratio of light in each channel.
Matrix3 channel_gains(const Samples& samples, const FittedCurve& reference,
                      const FittedCurve& source);

// Whether the samples differ enough in hue to show how the cameras mix their channels.
bool has_colours(const Samples& samples, const FittedCurve& source);

}  // namespace rushes::match
