#include <algorithm>

#include "cuda/colour/blit.h"
#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

constexpr int kBlockColumns = 32;
constexpr int kBlockRows = 8;
// They travel as the kernel's arguments, so a frame's blits need no copy of their own.
constexpr int kBlitsInLaunch = 32;

struct BlitJob {
  Blit blits[kBlitsInLaunch];
  const std::uint8_t* atlas;
  Inks inks;
  Planes planes;
  int chroma_shift_x;
  int chroma_shift_y;
};

template <class Sample>
__global__ void __launch_bounds__(kBlockColumns* kBlockRows)
    blit_kernel(const __grid_constant__ BlitJob job) {
  const Blit& blit = job.blits[blockIdx.z];
  const int x = static_cast<int>(blockIdx.x * kBlockColumns + threadIdx.x);
  const int y = static_cast<int>(blockIdx.y * kBlockRows + threadIdx.y);
  if (x >= blit.width || y >= blit.height) return;

  const bool solid = blit.sprite == Blit::kSolid;
  const int at = blit.sprite + y * blit.width + x;
  const int cover = solid ? blit.cover : job.atlas[at];
  const int white = solid ? 0 : job.atlas[at + blit.width * blit.height];
  if (cover == 0) return;
#pragma unroll
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int shift_x = plane == 0 ? 0 : job.chroma_shift_x;
    const int shift_y = plane == 0 ? 0 : job.chroma_shift_y;
    if ((x & shift_x) != 0 || (y & shift_y) != 0) continue;
    Sample& sample =
        job.planes[plane].row<Sample>((blit.y + y) >> shift_y)[(blit.x + x) >> shift_x];
    sample = blended(sample, cover, white, job.inks.black[plane], job.inks.white[plane]);
  }
}

}  // namespace

void blit(const std::uint8_t* atlas, const Inks& inks, const BlitLayer& blits,
          const DevicePicture& picture, cudaStream_t stream) {
  const Layout& layout = picture.layout;
  const auto kernel = layout.is_float()  ? blit_kernel<float>
                      : layout.depth > 8 ? blit_kernel<std::uint16_t>
                                         : blit_kernel<std::uint8_t>;
  BlitJob job{{}, atlas, inks, picture.planes, layout.chroma_shift_x, layout.chroma_shift_y};
  for (std::size_t first = 0; first < blits.size(); first += kBlitsInLaunch) {
    const auto some = std::span(blits).subspan(
        first, std::min<std::size_t>(kBlitsInLaunch, blits.size() - first));
    std::ranges::copy(some, job.blits);
    const dim3 grid(divide_up(std::ranges::max(some, {}, &Blit::width).width, kBlockColumns),
                    divide_up(std::ranges::max(some, {}, &Blit::height).height, kBlockRows),
                    some.size());
    launch(kernel, grid, dim3(kBlockColumns, kBlockRows), stream, job);
  }
}

}  // namespace rushes::cuda
