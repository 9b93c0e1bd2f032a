#include "host/codec/prores/rate_control.h"

#include <algorithm>
#include <cmath>

namespace rushes::prores {
namespace {

// The share of the frame over which an error is allowed to stand. Without it, the last rows would
// swing wildly to hit the target to the byte.
constexpr double kDamping = 0.15;
// What each row to come is left, as a share of the mean.
constexpr double kReserve = 0.35;

}  // namespace

RateControl::RateControl(const EncodingPlan& plan, int rows, double sample_rows,
                         const std::function<double(int)>& estimate)
    : target_bytes_(static_cast<double>(plan.target_bytes)),
      max_bytes_(static_cast<double>(plan.max_bytes)),
      rows_(rows) {
  std::array<double, kQscaleCount> sizes{};
  const auto size_at = [&](int qscale_index) {
    return sizes[qscale_index] > 0 ? sizes[qscale_index]
                                   : sizes[qscale_index] = estimate(qscale_index);
  };
  int fine = 0;
  int coarse = kQscaleCount - 1;
  while (coarse - fine > 1) {
    // Most footage lands at the fine end of the table.
    const int middle = fine + std::max((coarse - fine) / 3, 1);
    (size_at(middle) > target_bytes_ ? fine : coarse) = middle;
  }
  const double slope =
      std::log(size_at(fine) / size_at(coarse)) / std::log(1.0 * kQscales[coarse] / kQscales[fine]);
  elasticity_ = std::clamp(slope, 0.3, 2.0);
  complexity_weight_ = sample_rows;
  complexity_sum_ = sample_rows * size_at(coarse) / rows * std::pow(kQscales[coarse], elasticity_);
  steer();
}

void RateControl::steer() {
  const double slack = kDamping * rows_;
  const double wanted =
      (target_bytes_ * (1 + kDamping) - bytes_used_) / (rows_ - rows_done_ + slack);
  const double qscale =
      std::pow(complexity_sum_ / complexity_weight_ / std::max(wanted, 1.0), 1 / elasticity_);
  qscale_ = std::clamp<double>(qscale, kQscales.front(), kQscales.back());
}

int RateControl::next_qscale_index() {
  const auto coarse =
      static_cast<int>(std::ranges::lower_bound(kQscales, qscale_) - kQscales.begin());
  if (coarse == 0) return 0;
  const double gap = std::log(1.0 * kQscales[coarse] / kQscales[coarse - 1]);
  owed_ += std::log(qscale_ / kQscales[coarse - 1]);
  if (owed_ < gap / 2) return coarse - 1;
  owed_ -= gap;
  return coarse;
}

std::size_t RateControl::row_limit() const {
  const double reserve = kReserve * target_bytes_ * (rows_ - rows_done_ - 1) / rows_;
  return static_cast<std::size_t>(std::max(max_bytes_ - bytes_used_ - reserve, 0.0));
}

bool RateControl::coarsen() {
  if (qscale_ >= kQscales.back()) return false;
  qscale_ = std::min<double>(qscale_ * 1.25, kQscales.back());
  return true;
}

void RateControl::row_done(std::size_t bytes) {
  ++rows_done_;
  bytes_used_ += static_cast<double>(bytes);
  complexity_sum_ += static_cast<double>(bytes) * std::pow(qscale_, elasticity_);
  complexity_weight_ += 1;
  steer();
}

}  // namespace rushes::prores
