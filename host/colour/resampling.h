#pragma once

#include <vector>

#include "host/colour/framing.h"

namespace rushes {

// Resampling along one axis, as a table. Output i is the sum over t of
// weights[i * taps + t] * source[first[i] + t * step]. No tap lies outside the source.
struct AxisFilter {
  // What the table amounts to, for executors that have a shorter way.
  enum class Shape {
    Copy,     // source[first[0] + i]
    Double,   // linear interpolation to twice as many, with source[0] at output `phase`
    Uniform,  // one `kernel` slides along, by one or two samples for each output
    General,
  };

  // Output i is the sum over t of weights[t] * source[first + i * pitch + t], where samples past an
  // edge repeat the edge.
  struct Kernel {
    int first = 0;
    int pitch = 1;
    std::vector<float> weights;
  };

  Shape shape = Shape::General;
  Kernel kernel;
  float phase = 0;
  int taps = 1;
  int step = 1;  // 2 keeps to a field
  std::vector<int> first;
  std::vector<float> weights;
};

// Where a plane's samples lie along one axis of the full-size source picture.
struct SampleGrid {
  int pixels = 0;  // the picture's extent
  int chroma_shift = 0;
  double siting = 0;
  bool by_field = false;
  // The decoder gives one sample, centred, for this many of the plane's.
  int lowres = 1;
  int samples = 0;  // as decoded
};

// Brings a plane to one sample for each pixel of `span`. A change of scale uses Lanczos's
// three-lobed window, widened when shrinking; chroma that is only being filled in is interpolated
// linearly, which cannot ring.
AxisFilter make_filter(const SampleGrid& grid, const Span& span);

}  // namespace rushes
