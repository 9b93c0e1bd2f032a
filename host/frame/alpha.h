#pragma once

#include "host/frame/picture.h"

// A matte is a picture's alpha, as a grey picture of 16 bits whose three planes are one. It is
// empty where all is opaque.
namespace rushes {

constexpr int kOpaque = 0xffff;

// Its samples are not set.
Picture take_matte(BufferPool& pool, int width, int height);

// The picture over black, whose codes are given. The matte may be larger than the picture.
Picture over_black(const Picture& picture, const Picture& matte,
                   const std::array<double, kPlanes>& black, BufferPool& pool);

// Floating-point pictures come multiplied by their alpha. This undoes that.
Picture unpremultiplied(const Picture& picture, const Picture& matte, BufferPool& pool);

}  // namespace rushes
