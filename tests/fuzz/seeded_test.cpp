#include <gtest/gtest.h>

#include "tests/fuzz/target.h"
#include "tests/host/codec/packets.h"

namespace rushes::fuzz {
namespace {

// The sanitizers are the judges of the damaged inputs.
TEST(Fuzz, SeedsAreReadAndTheirDamageIsSurvived) {
  Random random(1);
  for (const Bytes& seed : seeds()) {
    EXPECT_TRUE(take(seed)) << testing::PrintToString(seed);
    for (int round = 0; round < 1000; ++round) {
      Bytes bytes = seed;
      damage(bytes, random);
      take(bytes);
    }
  }
}

}  // namespace
}  // namespace rushes::fuzz
