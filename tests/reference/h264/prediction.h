#pragma once

#include <optional>

#include "tests/reference/h264/decoder.h"

namespace rushes::h264::reference {

// The samples around a block, which the standard calls p[x, y].
class Surroundings {
 public:
  Surroundings(Frame& frame, int plane, int address, int left, int top, int width, int height);

  // Clause 8.3.2.2.1.
  void filter();

  // These return one predicted sample, by clauses 8.3.1.2 and 8.3.2.2, 8.3.3, and 8.3.4. They throw
  // a Violation if the mode needs a sample that is not available.
  int predict_nxn(int mode, int x, int y) const;
  int predict_16x16(int mode, int x, int y) const;
  int predict_chroma(int mode, int x, int y) const;

 private:
  bool has(int x, int y) const { return (y < 0 ? above_[x + 1] : beside_[y]).has_value(); }
  int p(int x, int y) const;
  int mean(int x, int y, int size, bool with_top, bool with_left) const;
  int plane(int x, int y) const;

  const Frame& frame_;
  int width_;
  int height_;
  std::array<std::optional<int>, 17> above_;  // from x = -1
  std::array<std::optional<int>, 16> beside_;
};

}  // namespace rushes::h264::reference
