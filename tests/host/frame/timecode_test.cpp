#include "host/frame/timecode.h"

#include <gtest/gtest.h>

namespace rushes {
namespace {

constexpr Ratio k2997{30000, 1001};
constexpr Ratio k5994{60000, 1001};

TEST(Timecode, CountsKnownLabels) {
  EXPECT_EQ(Timecode::parse("12:39:59:00", {24000, 1001})->frame, 1094376);
  EXPECT_EQ(Timecode::parse("00:01:00;02", k2997)->frame, 1800);
  EXPECT_EQ(Timecode::parse("00:10:00;00", k2997)->frame, 17982);
  EXPECT_EQ(Timecode::parse("01:00:00;00", k2997)->frame, 107892);
  EXPECT_EQ(Timecode::parse("01:00:00;00", k5994)->frame, 215784);
  EXPECT_EQ(Timecode::parse("01:00:00:00", k5994)->frame, 216000);
  EXPECT_EQ(Timecode::parse("00:00:01:119", {120, 1})->frame, 239);
}

TEST(Timecode, DropFrameSkipsLabelsAndWrapsAtMidnight) {
  EXPECT_EQ(Timecode::parse("00:00:59;29", k2997)->advanced(1).text(), "00:01:00;02");
  EXPECT_EQ(Timecode::parse("00:09:59;59", k5994)->advanced(1).text(), "00:10:00;00");
  EXPECT_EQ(Timecode::parse("00:10:59;59", k5994)->advanced(1).text(), "00:11:00;04");
  EXPECT_EQ(Timecode::parse("23:59:59;29", k2997)->advanced(1).text(), "00:00:00;00");
}

TEST(Timecode, EveryFrameOfADayRoundTrips) {
  for (std::int64_t frame = 0; frame < 2589408; ++frame) {
    ASSERT_EQ(Timecode::from_label(Timecode{frame, k2997, true}.label(), k2997, true)->frame,
              frame);
  }
}

TEST(Timecode, RefusesLabelsThatDoNotExist) {
  for (const char* text :
       {"24:00:00:00", "00:60:00:00", "00:00:00:25", "00:00:00", "1:2:3:4x", "00:00:00:-1", ""}) {
    EXPECT_FALSE(Timecode::parse(text, {25, 1})) << text;
  }
}

TEST(Timecode, FramePairsDouble) {
  EXPECT_EQ(Timecode::parse("10:00:00;15", k2997)->at_rate(k5994).text(), "10:00:00;30");
}

TEST(Rate, SoundNeverDrifts) {
  EXPECT_EQ(samples_before_frame(1, {24000, 1001}, 48000), 2002);
  EXPECT_EQ(samples_before_frame(5, k2997, 48000), 8008);
  EXPECT_EQ(samples_before_frame(2589410, k2997, 48000), 4147199056);
}

TEST(Rate, KnowsOtherSpellings) {
  EXPECT_EQ(standard_spelling({2997, 100}).text(), "30000/1001");
  EXPECT_EQ(standard_spelling({25, 2}).text(), "25/2");
  EXPECT_EQ(nearest_standard_rate(58.2).text(), "60000/1001");
}

}  // namespace
}  // namespace rushes
