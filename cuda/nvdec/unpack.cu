#include "cuda/nvdec/surface_copier.h"
#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

constexpr int kUnpackColumns = 128;
constexpr int kUnpackRows = 16;

struct UnpackJob {
  Layout layout;
  Planes from;
  Planes to;
  int chroma_step;
};

// A cropped surface may start at any sample, so a thread takes one column, and a warp whole lines
// of the cache.
template <class Sample>
__global__ void __launch_bounds__(kUnpackColumns)
    unpack_kernel(const __grid_constant__ UnpackJob job) {
  const int plane = static_cast<int>(blockIdx.z);
  const int x = static_cast<int>(blockIdx.x * kUnpackColumns + threadIdx.x);
  if (x >= job.layout.plane_width(plane)) return;
  const int source_x = plane == 0 ? x : x * job.chroma_step;
  const int shift = 8 * static_cast<int>(sizeof(Sample)) - job.layout.depth;
  const int top = static_cast<int>(blockIdx.y) * kUnpackRows;
  const int rows = job.layout.plane_height(plane) - top;
  // All the loads are under way before the first store.
  Sample samples[kUnpackRows] = {};
#pragma unroll
  for (int y = 0; y < kUnpackRows; ++y) {
    if (y < rows) samples[y] = job.from[plane].row<Sample>(top + y)[source_x];
  }
#pragma unroll
  for (int y = 0; y < kUnpackRows; ++y) {
    if (y < rows) job.to[plane].row<Sample>(top + y)[x] = samples[y] >> shift;
  }
}

}  // namespace

void unpack_surface(const Surface& surface, const Planes& into, cudaStream_t stream) {
  const Layout& layout = surface.layout;
  UnpackJob job{layout, surface.planes, into, 1};
  if (job.from[2].data == nullptr) {
    job.from[2] = {job.from[1].data + layout.sample_bytes(), job.from[1].stride_bytes};
    job.chroma_step = 2;
  }
  const dim3 grid(divide_up(layout.width, kUnpackColumns), divide_up(layout.height, kUnpackRows),
                  kPlanes);
  launch(layout.depth > 8 ? unpack_kernel<std::uint16_t> : unpack_kernel<std::uint8_t>, grid,
         dim3(kUnpackColumns), stream, job);
}

}  // namespace rushes::cuda
