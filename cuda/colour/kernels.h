#pragma once

#include <array>

#include "cuda/runtime.h"
#include "host/colour/plan.h"

// The kernels of the colour stage. Every pointer is to device memory, in a DevicePicture's rows.
namespace rushes::cuda {

// An AxisFilter, with weight t of output i at weights[t * outputs + i].
struct FilterTable {
  const int* first = nullptr;
  const float* weights = nullptr;
  int outputs = 0;
  int taps = 0;
  int step = 1;
};

struct FilterDownJob {
  Plane source;
  int depth;
  int width;
  FilterTable filter;
  Plane output;  // floats
};
void filter_down(const FilterDownJob& job, cudaStream_t stream);

struct FilterAcrossJob {
  Plane source;  // floats
  int height;
  FilterTable filter;
  Plane output;  // floats
};
void filter_across(const FilterAcrossJob& job, cudaStream_t stream);

// What it takes to work out a pixel in double precision, from the source as it was decoded.
struct ExactJob {
  Planes source;
  int source_depth;
  // For the first plane, and for the other two.
  FilterTable horizontal[2];
  FilterTable vertical[2];
  const Op<double>* ops;
};

// The source's first plane has a sample for each output pixel. The fields after `ops` are a Plan's.
struct ColourJob {
  Planes source;
  int source_depth;
  // With no taps, the other planes have a row for each output row.
  FilterTable chroma_rows;
  // 0 if they have a sample for each pixel, and otherwise how many they have to double.
  int doubled_chroma_width;
  float chroma_phase;
  ExactJob exact;
  OpList ops;
  Span x;
  Span y;
  std::array<float, kPlanes> black;
  float chroma_side_weight;
  bool dither;
  Layout layout;
  Planes output;
};
void convert_colour(const ColourJob& job, cudaStream_t stream);

}  // namespace rushes::cuda
