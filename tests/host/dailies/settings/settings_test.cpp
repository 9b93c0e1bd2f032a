#include "host/dailies/settings/settings.h"

#include <gtest/gtest.h>

#include "host/base/error.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

Settings settings_of(const std::string& file, OptionValues call = {}) {
  const ScratchFolder folder;
  folder.write("show.toml", file);
  call.emplace_back("config", folder / "show.toml");
  return Settings(call);
}

constexpr const char* kShow = R"(
version = 1
exposure = 1
tint = 10
temperature = 5600
[[rules]]
when.camera = "Canon*"
exposure = 2
tint = 20
)";

TEST(Settings, TheCallWinsOverARuleAndARuleOverTheShow) {
  const Settings settings = settings_of(kShow, {{"tint", "30"}});
  const ConvertOptions canon =
      settings.options(0, settings.rules_for({.camera = "Canon EOS C300"}));
  EXPECT_EQ(std::tuple(canon.kelvin, canon.exposure_stops, canon.tint), std::tuple(5600, 2, 30));
  EXPECT_EQ(settings.options(0, settings.rules_for({.camera = "Sony FX6"})).exposure_stops, 1);
}

TEST(Settings, AnExtraOutputSharesTheGradeButNotTheFile) {
  const Settings settings({{"exposure", "1"},
                           {"size", "720p"},
                           {"output", "day/"},
                           {"ale", "day.ale"},
                           {"also", "resolve"}});
  const ConvertOptions extra = settings.options(1);
  EXPECT_EQ(extra.exposure_stops, 1);
  EXPECT_EQ(extra.codec->id, "prores-lt");
  EXPECT_EQ(extra.size.kind, SizeRequest::Kind::Source);
  EXPECT_EQ(extra.output, "day/resolve/");
  EXPECT_EQ(extra.ale, "");
}

TEST(Settings, ARuleMayNotSetWhatIsForAWholeRun) {
  for (const char* line : {"threads = 2", "ale = 'a.ale'", "overwrite = true", "segment = 60"})
    EXPECT_THROW(settings_of(std::string(kShow) + line), UsageError) << line;
}

}  // namespace
}  // namespace rushes
