#pragma once

#include <string>
#include <vector>

#include "cuda/gpu.h"
#include "host/codec/table.h"

namespace rushes {

enum class Thoroughness { Quick, Full };

struct SelfTestResult {
  std::string name;
  bool passed = false;
  std::string detail;
};

// Holds a back end's colour kernels to the double-precision reference, on seeded noise, and a GPU's
// native codecs to the CPU's. A null `gpu` tests the CPU.
std::vector<SelfTestResult> run_self_test(cuda::Device* gpu, Thoroughness thoroughness);

// One part of it. The result is empty unless the codec has a native encoder and decoder, and holds
// pictures of this size.
std::vector<SelfTestResult> test_codec(cuda::Device* gpu, const Codec& codec, int width, int height,
                                       FieldOrder fields);

}  // namespace rushes
