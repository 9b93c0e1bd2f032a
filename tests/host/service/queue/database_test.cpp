#include "host/service/queue/database.h"

#include <gtest/gtest.h>

#include "host/base/error.h"
#include "tests/scratch_folder.h"

namespace rushes::service {
namespace {

constexpr const char* kFirst = "CREATE TABLE clips (frames INTEGER); INSERT INTO clips VALUES (24)";

TEST(Database, AppliesOnlyTheStepsThatAFileLacks) {
  const ScratchFolder folder;
  const char* const steps[] = {kFirst, "UPDATE clips SET frames = frames * 2"};
  EXPECT_EQ(Database(folder / "db", std::span(steps, 1)).run("SELECT frames FROM clips"), 24);
  EXPECT_EQ(Database(folder / "db", steps).run("SELECT frames FROM clips"), 48);
  EXPECT_EQ(Database(folder / "db", steps).run("SELECT frames FROM clips"), 48);
  EXPECT_THROW(Database(folder / "db", std::span(steps, 1)), Error);
}

TEST(Database, AStepThatFailsLeavesTheVersionBeforeIt) {
  const ScratchFolder folder;
  const char* const steps[] = {kFirst, "DELETE FROM clips; DELETE FROM absent"};
  EXPECT_THROW(Database(folder / "db", steps), Error);
  EXPECT_EQ(Database(folder / "db", std::span(steps, 1)).run("SELECT frames FROM clips"), 24);
}

}  // namespace
}  // namespace rushes::service
