#pragma once

#include <span>

#include "host/codec/prores/format/syntax.h"

namespace rushes::prores {

// One component of a slice.
struct Component {
  std::size_t offset;
  int size;
  int blocks;
  // Zero beforehand. A level is stored as twice its magnitude, plus 1 if it is negative.
  std::uint16_t* levels;
  std::uint8_t* damaged;  // set to 1 if it is
};

// The reader may write this many levels past those that are wanted of a component.
constexpr int kLevelGap = 160;
// A damaged run can point this many levels past a component, though nothing is written there.
constexpr std::size_t kLevelOverrun = 1 << 16;

// Reads the first `values` levels of each block. `bytes` has a Packet's padding. `with_bmi2` may
// be set on a processor that has AVX2.
void decode_levels(const std::uint8_t* bytes, std::span<const Component> components, int values,
                   bool with_bmi2);

}  // namespace rushes::prores
