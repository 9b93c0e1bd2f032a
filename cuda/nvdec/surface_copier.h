#pragma once

#include "cuda/context.h"

namespace rushes::cuda {

std::unique_ptr<SurfaceCopier> make_surface_copier(std::shared_ptr<Context> context);

// Queues the copy of a surface to planes of the same layout.
void unpack_surface(const Surface& surface, const Planes& into, cudaStream_t stream);

}  // namespace rushes::cuda
