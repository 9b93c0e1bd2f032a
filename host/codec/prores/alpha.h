#pragma once

#include "host/codec/prores/format/frame.h"
#include "host/frame/alpha.h"

// The alpha of ProRes 4444: runs of equal samples, coded without loss after each slice's colour.
namespace rushes::prores {

// A damaged slice is opaque.
Picture decode_matte(const ParsedFrame& frame, const Packet& packet, BufferPool& pool);

// A whole frame that has no alpha, with the matte added in 16 bits.
Packet with_matte(const Packet& packet, const Picture& matte, BufferPool& pool);

}  // namespace rushes::prores
