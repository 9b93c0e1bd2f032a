#pragma once

#include <vector>

#include "host/base/bytes.h"

// What a fuzz target defines. libFuzzer drives it in scripts/fuzz, and seeded damage in the tests.
namespace rushes::fuzz {

// Sound inputs to start from.
std::vector<std::vector<std::uint8_t>> seeds();

// Returns whether any of the input could be used.
bool take(ByteSpan input);

}  // namespace rushes::fuzz
