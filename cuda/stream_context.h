#pragma once

#include "cuda/context.h"

namespace rushes::cuda {

std::unique_ptr<Lane> make_lane(std::shared_ptr<Context> context, bool timed);

// As Device::lane_bytes describes.
std::size_t estimate_lane_bytes(const Plan& plan, const prores::EncodingPlan* encoding,
                                LaneSource source, int reduction);

}  // namespace rushes::cuda
