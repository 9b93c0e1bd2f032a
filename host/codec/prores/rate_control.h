#pragma once

#include <functional>

#include "host/codec/prores/format/encoding.h"

namespace rushes::prores {

// Steers one frame towards its target size with as even a qscale as it can. Rows must come in an
// order that scatters them over the frame, so that those seen so far stand for those to come.
class RateControl {
 public:
  // `estimate(index)` is the whole frame's size at that index of kQscales, judged from a sample
  // that is worth `sample_rows` rows.
  RateControl(const EncodingPlan& plan, int rows, double sample_rows,
              const std::function<double(int)>& estimate);

  // For the next slice. Between two qscales, slices take turns.
  int next_qscale_index();

  // The most that the next row may take, leaving the rest enough to get by.
  std::size_t row_limit() const;
  // For a row that went past the limit, and will be coded again. False if there is no coarser.
  bool coarsen();

  void row_done(std::size_t bytes);

 private:
  void steer();

  double target_bytes_;
  double max_bytes_;
  int rows_;
  int rows_done_ = 0;
  double bytes_used_ = 0;

  // A row takes complexity * qscale^-elasticity bytes.
  double elasticity_ = 1;
  double complexity_sum_ = 0;
  double complexity_weight_ = 0;

  double qscale_ = 1;
  double owed_ = 0;  // the logarithm by which the slices so far were finer than asked
};

}  // namespace rushes::prores
