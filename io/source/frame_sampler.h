#pragma once

#include <functional>
#include <optional>

#include "host/frame/picture.h"
#include "io/clip/clip_info.h"

namespace rushes {

// Returns the frame in the middle of a range of a file, as stored, or one from the key frame before
// it on. It is the first frame if those are damaged, and nullopt if that is too.
std::optional<Picture> sample_middle_frame(const ClipInfo& clip, FrameRange range = {});

// Shows `visit` up to `count` further frames, spread over a file after its first, until it returns
// false. They are decoded as cheaply as can be, two at a time, and shown one at a time.
void glance_at_frames(const ClipInfo& clip, int count,
                      const std::function<bool(const Picture&)>& visit);

// Whether the first frame, or one of those, is anywhere less than opaque.
bool shows_transparency(const ClipInfo& clip);

}  // namespace rushes
