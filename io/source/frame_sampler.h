#pragma once

#include <functional>
#include <vector>

#include "host/frame/picture.h"
#include "io/clip/clip_info.h"

namespace rushes {

// Other containers may have to be read from the start to find a place.
bool can_seek(const ClipInfo& clip);

// The key frames at or before these shares of a file's length, as stored. One that is damaged or
// cannot be reached is left out. A share of 0 needs no seeking.
std::vector<Picture> sample_frames(const ClipInfo& clip, const std::vector<double>& shares);

// Shows `visit` up to `count` further frames, spread over a file after its first, until it returns
// false. They are decoded as cheaply as can be, two at a time, and shown one at a time.
void glance_at_frames(const ClipInfo& clip, int count,
                      const std::function<bool(const Picture&)>& visit);

// Whether the first frame, or one of those, is anywhere less than opaque.
bool shows_transparency(const ClipInfo& clip);

}  // namespace rushes
