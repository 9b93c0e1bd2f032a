#include "cuda/runtime.h"

#include <fmt/core.h>

#include "cuda/context.h"

namespace rushes::cuda {
namespace {

constexpr std::size_t kRowAlignment = 256;

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  throw Fault(status == cudaErrorMemoryAllocation ? Fault::Kind::OutOfMemory : Fault::Kind::Broken,
              fmt::format("the GPU failed to {}: {}", action, cudaGetErrorString(status)));
}

DevicePicture::DevicePicture(Context& context, const Layout& picture_layout)
    : layout(picture_layout),
      memory(context.allocate(bytes(layout))),
      planes(planes_at(memory.as(), layout, kRowAlignment)) {}

std::size_t DevicePicture::bytes(const Layout& layout) {
  return picture_bytes(layout, kRowAlignment);
}

void copy_planes(const Layout& layout, const Planes& from, const Planes& to,
                 cudaMemcpyKind direction, cudaStream_t stream) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    check(cudaMemcpy2DAsync(to[plane].data, to[plane].stride_bytes, from[plane].data,
                            from[plane].stride_bytes, layout.row_bytes(plane),
                            layout.plane_height(plane), direction, stream),
          "copy a picture");
  }
}

}  // namespace rushes::cuda
