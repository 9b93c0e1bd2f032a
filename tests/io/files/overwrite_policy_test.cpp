#include "io/files/overwrite_policy.h"

#include <gtest/gtest.h>

#include "tests/scratch_folder.h"

namespace rushes {
namespace {

class Overwriting : public testing::Test {
 protected:
  Overwriting() {
    folder.write("own", "rushes wrote this");
    folder.write("foreign", "a camera wrote this");
    folder.write("empty", "");
  }

  bool replaces(const OverwritePolicy& policy, const char* name) const {
    const auto is_own = [](std::string_view start) { return start.starts_with("rushes"); };
    return policy.check_writable(folder / name, judging_by_start(is_own), "choose another");
  }

  ScratchFolder folder;
};

TEST_F(Overwriting, ReplacesOnlyEmptyFilesAndItsOwnAndOnlyWhenTold) {
  EXPECT_FALSE(replaces(OverwritePolicy(false), "absent"));
  EXPECT_THROW(replaces(OverwritePolicy(false), "own"), Error);
  EXPECT_TRUE(replaces(OverwritePolicy(true), "own"));
  EXPECT_TRUE(replaces(OverwritePolicy(true), "empty"));
  EXPECT_THROW(replaces(OverwritePolicy(true), "foreign"), Error);
}

TEST_F(Overwriting, AnInputIsSafeUnderAnyName) {
  std::filesystem::create_hard_link(folder / "own", folder / "link");
  OverwritePolicy policy(true);
  policy.add_input(folder / "own");
  EXPECT_THROW(replaces(policy, "link"), Error);
}

TEST_F(Overwriting, ALinkThatLeadsNowhereIsNotAFreeName) {
  std::filesystem::create_symlink("absent", folder / "link");
  EXPECT_THROW(replaces(OverwritePolicy(true), "link"), Error);
}

}  // namespace
}  // namespace rushes
