#include "io/source/conformer.h"

#include <gtest/gtest.h>

namespace rushes {
namespace {

// Returns each frame's number at 25 a second, or -1 if it is dropped.
std::vector<FrameNumber> conform(const std::vector<std::int64_t>& milliseconds) {
  Conformer conformer({.kind = Timing::Kind::Variable}, 0.001, 10);
  std::vector<FrameNumber> numbers;
  for (std::size_t i = 0; i < milliseconds.size(); ++i) {
    const auto look_ahead = [&] {
      return i + 1 < milliseconds.size() ? std::optional<Conformer::Timestamp>(milliseconds[i + 1])
                                         : std::nullopt;
    };
    numbers.push_back(conformer.conform_frame(milliseconds[i], look_ahead).value_or(-1));
  }
  return numbers;
}

using FrameNumbers = std::vector<FrameNumber>;

TEST(Conformer, JitterOfOverHalfAFrameMovesNothing) {
  EXPECT_EQ(conform({0, 64, 80, 96, 160}), (FrameNumbers{0, 1, 2, 3, 4}));
}

TEST(Conformer, AGapIsLeftAndAnEarlyFrameIsDropped) {
  EXPECT_EQ(conform({0, 40, 200, 205, 240}), (FrameNumbers{0, 1, 5, -1, 6}));
}

TEST(Conformer, OneWildTimestampKeepsItsPlace) {
  EXPECT_EQ(conform({0, 40, 5000, 120}), (FrameNumbers{0, 1, 2, 3}));
}

TEST(Conformer, AJumpOfTheClockIsClosed) {
  EXPECT_EQ(conform({0, 40, 60000, 60040, 60160}), (FrameNumbers{0, 1, 2, 3, 6}));
  EXPECT_EQ(conform({0, 40, -9000, -8960}), (FrameNumbers{0, 1, 2, 3}));
}

}  // namespace
}  // namespace rushes
