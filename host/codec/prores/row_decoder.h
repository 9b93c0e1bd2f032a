#pragma once

#include <span>
#include <vector>

#include "host/codec/prores/entropy_decoder.h"
#include "host/codec/prores/format/decoding.h"

// The decoder's Highway kernel.
namespace rushes::prores {

struct RowScratch {
  std::vector<std::uint16_t> levels;  // all zero between rows
  std::vector<Component> components;
};

// Decodes one row of slices into `planes`, and sets the flag of each that is damaged. `bytes` is
// the frame, with a Packet's padding.
void decode_slices(const Reconstruction& how, const std::uint8_t* bytes,
                   std::span<const Slice> slices, RowScratch& scratch, const Planes& planes,
                   std::uint8_t* damaged);

}  // namespace rushes::prores
