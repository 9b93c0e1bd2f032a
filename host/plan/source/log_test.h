#pragma once

#include "io/clip/clip_info.h"

namespace rushes {

// Looks at up to eight frames for what no log picture holds: true blacks, or vivid colour. Nothing
// in a picture can prove that it is log. docs/colour.md gives both errors of this test.
// If it `may_be_drawn`, a graphic that no camera could have shot counts too.
bool pictures_disprove_log(const ClipInfo& clip, bool may_be_drawn = false);

}  // namespace rushes
