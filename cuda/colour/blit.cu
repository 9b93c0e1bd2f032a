#include <algorithm>

#include "cuda/colour/blit.h"
#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

constexpr int kBlockColumns = 32;
constexpr int kBlockRows = 8;
// They travel as the kernel's arguments, so a frame's stamps need no copy of their own.
constexpr int kStampsInLaunch = 32;

struct StampJob {
  Stamp stamps[kStampsInLaunch];
  const std::uint8_t* atlas;
  Inks inks;
  Planes planes;
  int chroma_shift_x;
  int chroma_shift_y;
};

template <class Sample>
__global__ void __launch_bounds__(kBlockColumns* kBlockRows)
    stamp_kernel(const __grid_constant__ StampJob job) {
  const Stamp& stamp = job.stamps[blockIdx.z];
  const int x = static_cast<int>(blockIdx.x * kBlockColumns + threadIdx.x);
  const int y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y);
  if (x >= stamp.width || y >= stamp.height) return;

  const bool solid = stamp.sprite == Stamp::kSolid;
  const int at = stamp.sprite + y * stamp.width + x;
  const int cover = solid ? stamp.cover : job.atlas[at];
  const int white = solid ? 0 : job.atlas[at + stamp.width * stamp.height];
  if (cover == 0) return;
#pragma unroll
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int shift_x = plane == 0 ? 0 : job.chroma_shift_x;
    const int shift_y = plane == 0 ? 0 : job.chroma_shift_y;
    if ((x & shift_x) != 0 || (y & shift_y) != 0) continue;
    Sample& sample =
        job.planes[plane].row<Sample>((stamp.y + y) >> shift_y)[(stamp.x + x) >> shift_x];
    sample = blended(sample, cover, white, job.inks.black[plane], job.inks.white[plane]);
  }
}

}  // namespace

void stamp(const std::uint8_t* atlas, const Inks& inks, const StampLayer& stamps,
           const DevicePicture& picture, cudaStream_t stream) {
  const Layout& layout = picture.layout;
  const auto kernel = layout.is_float()  ? stamp_kernel<float>
                      : layout.depth > 8 ? stamp_kernel<std::uint16_t>
                                         : stamp_kernel<std::uint8_t>;
  StampJob job{{}, atlas, inks, picture.planes, layout.chroma_shift_x, layout.chroma_shift_y};
  for (std::size_t first = 0; first < stamps.size(); first += kStampsInLaunch) {
    const auto some = std::span(stamps).subspan(
        first, std::min<std::size_t>(kStampsInLaunch, stamps.size() - first));
    std::ranges::copy(some, job.stamps);
    const dim3 grid(divide_up(std::ranges::max(some, {}, &Stamp::width).width, kBlockColumns),
                    divide_up(std::ranges::max(some, {}, &Stamp::height).height, kBlockRows),
                    some.size());
    launch(kernel, grid, dim3(kBlockColumns, kBlockRows), stream, job);
  }
}

}  // namespace rushes::cuda
