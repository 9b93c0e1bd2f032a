#include "host/base/text.h"

#include <gtest/gtest.h>

namespace rushes {
namespace {

TEST(Text, IdsIgnoreCaseAndPunctuation) {
  EXPECT_TRUE(same_id("S-Log3", "slog3"));
  EXPECT_TRUE(same_id("S-Gamut3.Cine", "s-gamut3-cine"));
  EXPECT_TRUE(same_id("C Log 3", "clog3"));
  EXPECT_FALSE(same_id("clog", "clog3"));
}

TEST(Text, HintsTheNearestId) {
  const std::vector<std::string> ids{"prores-lt", "prores-hq", "dnxhr-lb", "davinci-intermediate"};
  EXPECT_EQ(nearest_id("prorez-lt", ids), "prores-lt");
  EXPECT_EQ(nearest_id("davinci", ids), "davinci-intermediate");
}

TEST(Text, ReadsNumbersAsPeopleTypeThem) {
  EXPECT_EQ(parse_number("+1,5"), 1.5);
  EXPECT_EQ(parse_number(" -.5 "), -0.5);
  for (const char* wrong : {"", "nan", "inf", "1.5x", "1,000.5", "+-1", "1e999"}) {
    EXPECT_EQ(parse_number(wrong), std::nullopt) << wrong;
  }
}

TEST(Text, StrayBytesAreLatin1) { EXPECT_EQ(valid_utf8("caf\xe9 été \xc0\xa9"), "café été À©"); }

TEST(Text, EscapesWhatWouldDriveATerminal) {
  EXPECT_EQ(printable("a\n\x1b[2J\xc2\x9b\xc3\xa9"), "a\\x0a\\x1b[2J\\u009b\xc3\xa9");
}

}  // namespace
}  // namespace rushes
