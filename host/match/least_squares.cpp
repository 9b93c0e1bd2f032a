#include "host/match/least_squares.h"

#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace rushes::match {
namespace {

// Slopes come from differences, so that the fits can use the very curves that will be applied.
class DifferencedCost : public ceres::CostFunction {
 public:
  DifferencedCost(const ResidualFunction& function, int unknowns, int residuals)
      : function_(function) {
    mutable_parameter_block_sizes()->push_back(unknowns);
    set_num_residuals(residuals);
  }

  bool Evaluate(const double* const* blocks, double* residuals, double** jacobians) const override {
    std::vector<double> values(blocks[0], blocks[0] + parameter_block_sizes()[0]);
    std::vector<double> moved(num_residuals());
    function_(values, {residuals, moved.size()});
    if (jacobians == nullptr || jacobians[0] == nullptr) return true;
    for (std::size_t j = 0; j < values.size(); ++j) {
      const double step = 1e-7 * std::max(std::abs(values[j]), 1.0);
      values[j] += step;
      function_(values, moved);
      values[j] = blocks[0][j];
      for (std::size_t i = 0; i < moved.size(); ++i)
        jacobians[0][i * values.size() + j] = (moved[i] - residuals[i]) / step;
    }
    return true;
  }

 private:
  const ResidualFunction& function_;
};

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
  problem.AddResidualBlock(new DifferencedCost(function, count, static_cast<int>(residuals)),
                           nullptr, values.data());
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
