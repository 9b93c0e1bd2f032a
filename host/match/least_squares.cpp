#include "host/match/least_squares.h"

#include <ceres/dynamic_numeric_diff_cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace rushes::match {
namespace {

// Slopes come from differences, so that the fits can use the very curves that will be applied.
ceres::CostFunction* make_cost(const ResidualFunction& function, std::size_t unknowns,
                               std::size_t count) {
  using Residuals = std::function<bool(const double* const*, double*)>;
  ceres::NumericDiffOptions options;
  options.relative_step_size = 1e-7;
  auto* cost = new ceres::DynamicNumericDiffCostFunction<Residuals, ceres::FORWARD>(
      new Residuals([&function, unknowns, count](const double* const* blocks, double* residuals) {
        function({blocks[0], unknowns}, {residuals, count});
        return true;
      }),
      ceres::TAKE_OWNERSHIP, options);
  cost->AddParameterBlock(static_cast<int>(unknowns));
  cost->SetNumResiduals(static_cast<int>(count));
  return cost;
}

}  // namespace

void minimise(std::span<Unknown> unknowns, std::size_t residuals, const ResidualFunction& function,
              int max_steps) {
  // A step that overflows is simply not taken, and is nothing to tell the user.
  FLAGS_minloglevel = google::GLOG_FATAL;

  const auto count = static_cast<int>(unknowns.size());
  std::vector<double> values;
  for (const Unknown& unknown : unknowns)
    values.push_back(std::clamp(unknown.value, unknown.lowest, unknown.highest));
  ceres::Problem problem;
  problem.AddResidualBlock(make_cost(function, unknowns.size(), residuals), nullptr, values.data());
  for (int i = 0; i < count; ++i) {
    if (unknowns[i].lowest > -kUnbounded)
      problem.SetParameterLowerBound(values.data(), i, unknowns[i].lowest);
    if (unknowns[i].highest < kUnbounded)
      problem.SetParameterUpperBound(values.data(), i, unknowns[i].highest);
  }

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.max_num_iterations = max_steps;
  options.max_num_line_search_step_size_iterations = 0;
  options.function_tolerance = 1e-5;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  for (int i = 0; i < count; ++i) unknowns[i].value = values[i];
}

Matrix3 best_matrix(const std::vector<Vector3>& from, const std::vector<Vector3>& to) {
  Eigen::Matrix3d squares = Eigen::Matrix3d::Zero();
  Eigen::Matrix3d products = Eigen::Matrix3d::Zero();
  for (std::size_t i = 0; i < from.size(); ++i) {
    const Eigen::Vector3d input(from[i].data());
    squares += input * input.transpose();
    products += Eigen::Vector3d(to[i].data()) * input.transpose();
  }
  const Eigen::Matrix3d best = products * squares.inverse();
  Matrix3 matrix;
  for (int i = 0; i < 9; ++i) matrix.rows[i / 3][i % 3] = best(i / 3, i % 3);
  return matrix;
}

}  // namespace rushes::match
