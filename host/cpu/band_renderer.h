#pragma once

#include <utility>

#include "host/colour/plan.h"
#include "host/frame/band.h"

namespace rushes::cpu {

// Runs a plan with Highway, a band at a time. Between the source's codes and the output's, pixels
// exist only in a few rows of floats that stay in cache. One per thread.
class BandRenderer {
 public:
  // `plan` must outlive the renderer.
  explicit BandRenderer(const Plan& plan);

  // Writes the band to the top rows of `output`. Reads and writes no byte outside a row. For 4:2:0
  // output, the band must start on a multiple of kBandRows and have a step of 1.
  void render(const Planes& source, Band band, const Planes& output);

  // A whole picture.
  void render(const Picture& source, const Picture& output);

  // The first and last rows of the source that the band reads; first > last if it is all bar.
  std::pair<int, int> source_rows(Band band) const;

  // Rows of floats, each with a margin on both sides for filters and whole vectors.
  class Rows {
   public:
    Rows(int count, int width);
    float* operator[](int row) const { return first_ + row * stride_; }

   private:
    std::ptrdiff_t stride_;
    Buffer memory_;
    float* first_;
  };

  struct Scratch {
    Rows pixels;   // kBandRows for each plane, at the output's width
    Rows staged;   // kBandRows at the source's width, filtered vertically
    Rows columns;  // one: the staged rows, transposed
  };

 private:
  const Plan& plan_;
  Scratch scratch_;
};

}  // namespace rushes::cpu
