#pragma once

#include "host/match/fit.h"

// Both curves and the matrix at once, by the error in the reference's codes. The loss is robust,
// and weak priors settle whatever the samples leave open.
namespace rushes::match {

// Tries each pairing of families that is allowed, and keeps the likeliest.
Fit fit_jointly(const Samples& samples, const CurveKnowledge& reference,
                const CurveKnowledge& source);

// Where a match bends, the mean of a block's matched pixels is not the match of their mean. This
// takes that difference, as far as `fit` shows it, out of the reference's signals.
void correct_for_averaging(Samples& samples, const Fit& fit);

// Carries on from a fit to much the same samples.
Fit refit_jointly(const Samples& samples, const Fit& start);

}  // namespace rushes::match
