#pragma once

#include "cuda/context.h"

namespace rushes::cuda {

std::unique_ptr<StreamContext> make_stream_context(std::shared_ptr<Context> context, bool timed);

// As Device::stream_bytes describes.
std::size_t estimate_stream_bytes(std::span<const OutputSetup> outputs, std::string_view codec,
                                  int lowres);

}  // namespace rushes::cuda
