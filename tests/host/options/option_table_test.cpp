#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "host/base/error.h"
#include "host/options/options.h"

namespace rushes {
namespace {

ConvertOptions settled_options(const OptionValues& values) {
  ConvertOptions options = options_from(values);
  settle(options);
  return options;
}

TEST(OptionTable, NoTwoIdsAreAlikeOnceCaseAndHyphensAreIgnored) {
  std::set<std::string> keys;
  for (const Option& option : convert_options())
    EXPECT_TRUE(keys.insert(id_key(option.id)).second) << option.id;
}

TEST(OptionTable, EveryOptionTakesTheWordsThatItOffers) {
  int words = 0;
  for (const Option& option : convert_options()) {
    if (option.traits.words == nullptr) continue;
    for (const std::string& word : option.traits.words()) {
      EXPECT_NO_THROW(check_option(option.id, word)) << option.id << " " << word;
      ++words;
    }
  }
  EXPECT_GT(words, 100);
}

// Otherwise every daily of an earlier release would count as out of date.
TEST(OptionTable, OnlyTheTargetAndTheCodecAreRecordedAtTheirDefaults) {
  const ConvertOptions defaults = settled_options({});
  std::vector<std::string_view> recorded;
  for (const Option& option : convert_options()) {
    if (option.traits.record == nullptr) continue;
    EXPECT_TRUE(option.changes_an_output()) << option.id;
    if (!option.traits.record(defaults).empty()) recorded.push_back(option.id);
  }
  EXPECT_EQ(recorded, (std::vector<std::string_view>{"to", "codec"}));
}

TEST(OptionTable, AnOptionThatNamesAFileSaysWhatItReaches) {
  for (const Option& option : convert_options()) {
    const bool is_path =
        option.value_name == "FILE" || option.value_name == "FOLDER" || option.value_name == "PATH";
    EXPECT_TRUE(!is_path || option.traits.reach != Option::Reach::Nothing) << option.id;
  }
}

TEST(OptionTable, ARefusalNamesTheOption) {
  try {
    check_option("Mask_Opacity", "2");
    FAIL();
  } catch (const UsageError& error) {
    EXPECT_EQ(error.cause(), "--mask-opacity: '2' is not allowed");
  }
}

TEST(Settle, TheOutputsNameChoosesTheContainerAndItsCodec) {
  const ConvertOptions options = settled_options({{"output", "day/A001.MP4"}});
  EXPECT_EQ(options.container, Container::Mp4);
  EXPECT_EQ(options.codec->id, "h264");
  EXPECT_EQ(output_folder(options), "day");
}

TEST(Settle, RefusesOptionsThatContradictEachOther) {
  EXPECT_THROW(settled_options({{"codec", "ffv1"}, {"container", "mov"}}), UsageError);
  EXPECT_THROW(settled_options({{"codec", "h264"}, {"encoder", "native"}}), UsageError);
  EXPECT_THROW(settled_options({{"lut-in", "slog3"}}), UsageError);
  EXPECT_THROW(settled_options({{"to", "hlg"}, {"gamma-tag", "true"}}), UsageError);
}

}  // namespace
}  // namespace rushes
