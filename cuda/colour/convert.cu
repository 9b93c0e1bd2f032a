// The fused colour kernel: from source codes to output codes, with every pixel in registers.

#include "cuda/colour/kernels.h"
#include "cuda/colour/pixels.cuh"
#include "cuda/colour/samples.cuh"
#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

// Eight 16-bit samples are one 128-bit load.
constexpr int kPixels = 8;
constexpr int kPairs = kPixels / 2;
constexpr int kBlockRows = 4;
// Leaves 128 registers a thread.
[[maybe_unused]] constexpr int kBlocksPerMultiprocessor = 4;
// Subsampling needs the finished pixel to a thread's left, and gets it by a shuffle. So a warp's
// first lane repeats the last lane of the warp before, and stores nothing.
constexpr int kWarpPixels = (kWarp - 1) * kPixels;

// One source row of a chroma plane, with a sample for each pixel.
RUSHES_PIXEL void load_chroma_row(const ColourJob& job, const Plane& plane, int x, int y,
                                  float (&values)[kPixels]) {
  if (job.doubled_chroma_width == 0) return load_samples(plane, job.source_depth, x, y, values);

  const int first = x / 2;
  const int last = job.doubled_chroma_width - 1;
  float own[kPairs];
  load_samples(plane, job.source_depth, first, y, own);
  const float after = load_sample(plane, job.source_depth, min(first + kPairs, last), y);
  float previous = load_sample(plane, job.source_depth, max(first - 1, 0), y);
#pragma unroll
  for (int i = 0; i < kPairs; ++i) {
    const float next = i + 1 < kPairs && first + i < last ? own[(i + 1) % kPairs] : after;
    values[2 * i + 0] = fmaf(previous - own[i], job.chroma_phase / 2, own[i]);
    values[2 * i + 1] = fmaf(next - own[i], (1 - job.chroma_phase) / 2, own[i]);
    previous = own[i];
  }
}

RUSHES_PIXEL void load_chroma(const ColourJob& job, const Plane& plane, int x, int y,
                              float (&values)[kPixels]) {
  const FilterTable& filter = job.chroma_rows;
  const int first = filter.taps > 0 ? filter.first[y] : y;
#pragma unroll
  for (float& value : values) value = 0;
#pragma unroll 1
  for (int tap = 0; tap < max(filter.taps, 1); ++tap) {
    const float weight = filter.taps > 1 ? filter.weights[tap * filter.outputs + y] : 1;
    float row[kPixels];
    load_chroma_row(job, plane, x, first + tap * filter.step, row);
#pragma unroll
    for (int i = 0; i < kPixels; ++i) values[i] = fmaf(row[i], weight, values[i]);
  }
}

RUSHES_PIXEL void compute(const ColourJob& job, int x, int y, Pixels<float, kPixels>& pixels) {
  load_samples(job.source[0], job.source_depth, x, y, pixels.planes[0]);
  load_chroma(job, job.source[1], x, y, pixels.planes[1]);
  load_chroma(job, job.source[2], x, y, pixels.planes[2]);
  single::apply_ops(job.ops, pixels);
  recompute_flagged(job, x - job.x.start, y - job.y.start, pixels);

  const bool bar_row = y < job.y.start || y >= job.y.start + job.y.length;
  if (!bar_row && x >= job.x.start && x + kPixels <= job.x.start + job.x.length) return;
#pragma unroll
  for (int plane = 0; plane < kPlanes; ++plane) {
    float(&values)[kPixels] = pixels.planes[plane];
#pragma unroll
    for (int i = 0; i < kPixels; ++i) {
      if (bar_row || x + i < job.x.start || x + i >= job.x.start + job.x.length)
        values[i] = job.black[plane];
      // Past the right edge, the last pixel repeats.
      if (i > 0 && x + i >= job.layout.width) values[i] = values[i > 0 ? i - 1 : 0];
    }
  }
}

template <int kCount>
RUSHES_PIXEL void store(const ColourJob& job, int plane, int x, int y, float (&values)[kCount]) {
  if (job.dither) {
#pragma unroll
    for (int i = 0; i < kCount; ++i) values[i] += dither_offset(x + i, y);
  }
  store_samples(job.output[plane], job.layout.depth, x, y, values);
}

// Halves a row of chroma. Every lane of the warp must call it.
RUSHES_PIXEL void subsample(const ColourJob& job, int x, const float (&values)[kPixels],
                            float (&halved)[kPairs]) {
  const float neighbour = __shfl_up_sync(kWholeWarp, values[kPixels - 1], 1);
  float left = x == 0 ? values[0] : neighbour;
#pragma unroll
  for (int i = 0; i < kPairs; ++i) {
    const float right = values[2 * i + 1];
    halved[i] = fmaf(left + right, job.chroma_side_weight,
                     values[2 * i + 0] * (1 - 2 * job.chroma_side_weight));
    left = right;
  }
}

// For 4:2:0, a block's four rows make two of chroma, whether or not they are fields. Each warp
// then stores one of those rows, for one plane. Every thread of the block must call it.
RUSHES_PIXEL void store_row_pairs(const ColourJob& job, int x, bool stores,
                                  const float (&halved)[2][kPairs]) {
  __shared__ float rows[2][kBlockRows][kPairs][kWarp];
#pragma unroll
  for (int i = 0; i < kPairs; ++i) {
    rows[0][threadIdx.y][i][threadIdx.x] = halved[0][i];
    rows[1][threadIdx.y][i][threadIdx.x] = halved[1][i];
  }
  __syncthreads();

  const int plane = static_cast<int>(threadIdx.y % 2);
  const int y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y) / 2;
  if (!stores || y >= job.layout.plane_height(1)) return;
  const RowPair pair = rows_of_chroma(y, job.layout.height, job.layout.interlaced());
  float means[kPairs];
#pragma unroll
  for (int i = 0; i < kPairs; ++i) {
    const float lower = rows[plane][pair.lower % kBlockRows][i][threadIdx.x];
    means[i] = fmaf(rows[plane][pair.upper % kBlockRows][i][threadIdx.x] - lower, pair.upper_weight,
                    lower);
  }
  store(job, 1 + plane, x / 2, y, means);
}

// A warp makes part of one row. Threads past an edge repeat the edge, so that none leaves early.
__global__ void __launch_bounds__(kWarp* kBlockRows, kBlocksPerMultiprocessor)
    colour_kernel(const __grid_constant__ ColourJob job) {
  const Layout& layout = job.layout;
  const int wanted_x = static_cast<int>(blockIdx.x * kWarpPixels + threadIdx.x * kPixels) - kPixels;
  const int wanted_y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y);
  const int x = min(max(wanted_x, 0), (layout.width - 1) / kPixels * kPixels);
  const int y = min(wanted_y, layout.height - 1);
  const bool owns_column = threadIdx.x > 0 && wanted_x < layout.width;
  const bool stores = owns_column && wanted_y < layout.height;

  Pixels<float, kPixels> pixels;
  compute(job, x, y, pixels);
  if (stores) store(job, 0, x, y, pixels.planes[0]);
  if (layout.chroma_shift_x == 0) {
    if (!stores) return;
    store(job, 1, x, y, pixels.planes[1]);
    store(job, 2, x, y, pixels.planes[2]);
    return;
  }

  float halved[2][kPairs];
  subsample(job, x, pixels.planes[1], halved[0]);
  subsample(job, x, pixels.planes[2], halved[1]);
  if (layout.chroma_shift_y > 0) {
    store_row_pairs(job, x, owns_column, halved);
  } else if (stores) {
    store(job, 1, x / 2, y, halved[0]);
    store(job, 2, x / 2, y, halved[1]);
  }
}

}  // namespace

void convert_colour(const ColourJob& job, cudaStream_t stream) {
  const dim3 grid(divide_up(job.layout.width, kWarpPixels),
                  divide_up(job.layout.height, kBlockRows));
  launch(colour_kernel, grid, dim3(kWarp, kBlockRows), stream, job);
}

}  // namespace rushes::cuda
