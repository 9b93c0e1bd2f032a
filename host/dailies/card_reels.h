#pragma once

#include "host/dailies/batch_plan.h"

namespace rushes {

// Editors relink by reel and timecode, so two recordings must not share both. Where clips of one
// name would, in this run or with a daily in a neighbouring folder, each new daily gets a reel
// that starts with its card's name. Returns which clips' labels it changed.
std::vector<std::size_t> give_card_reels(BatchPlan& batch);

}  // namespace rushes
