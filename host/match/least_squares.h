#pragma once

#include <functional>
#include <span>
#include <vector>

#include "host/colour/curve.h"
#include "host/colour/matrix.h"

// All that the fits need of Ceres and Eigen, whose headers stay behind this one.
namespace rushes::match {

struct Unknown {
  double value = 0;
  double lowest = -kUnbounded;
  double highest = kUnbounded;
};

// Fills `residuals` for these values of the unknowns, which may lie a hair outside their bounds.
using ResidualFunction =
    std::function<void(std::span<const double> values, std::span<double> residuals)>;

// Moves the unknowns towards the least sum of squares, by bounded Levenberg-Marquardt steps.
void minimise(std::span<Unknown> unknowns, std::size_t residuals, const ResidualFunction& function,
              int max_steps);

// The matrix that takes each of `from` nearest to its partner in `to`.
Matrix3 best_matrix(const std::vector<Vector3>& from, const std::vector<Vector3>& to);

}  // namespace rushes::match
