#include <cstdlib>
#include <fstream>
#include <string>

#include "tests/fuzz/target.h"

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* folder = std::getenv("RUSHES_FUZZ_SEEDS");
  int number = 0;
  for (const auto& seed : rushes::fuzz::seeds()) {
    if (folder != nullptr)
      std::ofstream(folder + ("/seed-" + std::to_string(++number))) << rushes::text_of(seed);
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  rushes::fuzz::take({data, size});
  return 0;
}
