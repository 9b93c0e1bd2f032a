#pragma once

#include "host/match/fit.h"

namespace rushes::match {

// The method of J. Vazquez-Corral and M. Bertalmío, "Log-Encoding Estimation for Color
// Stabilization of Cinematic Footage". Over a short interval a log is nearly a power law, so greys
// reveal each curve piece by piece, given the other. The matrix follows once both have settled.
//
// It must be told which side is log and which gamma: of `first`, the reference's curve, and
// `second`, the source's, it takes only the family, or the whole curve if that is known.
Fit fit_as_published(const Samples& samples, const FittedCurve& first, const FittedCurve& second);

}  // namespace rushes::match
