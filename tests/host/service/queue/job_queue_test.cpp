#include "host/service/queue/job_queue.h"

#include <gtest/gtest.h>

#include "host/service/queue/schema.h"
#include "tests/scratch_folder.h"

namespace rushes::service {
namespace {

using Kind = Outcome::Kind;

class Queueing : public testing::Test {
 protected:
  Job submit(const char* input, std::int64_t priority = 0, bool is_folder = false) {
    return queue.submit({.priority = priority, .input = input, .is_folder = is_folder},
                        JobQueue::Idempotency());
  }

  Task claim() { return queue.claim_next("node").value(); }

  ScratchFolder folder;
  Store store{folder / "jobs.sqlite"};
  Roster roster{15};
  JobQueue queue{store,
                 roster,
                 {.max_queued = 3, .attempts = 2, .retry_seconds = 0},
                 {[](const Job&) {}, [](const Job&, JobQueue::Change) {}}};
};

TEST_F(Queueing, TheMostUrgentGoesFirstAndEqualsInTheirOrder) {
  submit("a");
  submit("b");
  submit("urgent", 5);
  EXPECT_THROW(submit("one too many"), Refusal);
  for (const char* input : {"urgent", "a", "b"}) EXPECT_EQ(claim().input, input);
  EXPECT_FALSE(queue.claim_next("node"));
}

TEST_F(Queueing, AFaultIsTriedAgainUntilTheAttemptsRunOut) {
  const Id id = submit("a").id;
  queue.report({claim().lease, Kind::Fault, "the disk is full."});
  EXPECT_EQ(queue.find(id).state, JobState::Queued);
  EXPECT_EQ(queue.find(id).retry_reason, "the disk is full.");
  queue.report({claim().lease, Kind::Fault, "the disk is full."});
  EXPECT_EQ(queue.find(id).state, JobState::Failed);
  EXPECT_EQ(queue.find(id).error, "Set aside after 2 attempts. The last time, the disk is full.");
}

TEST_F(Queueing, AnOutcomeUnderAVoidLeaseIsIgnored) {
  const Id id = submit("a").id;
  const Lease first = claim().lease;
  queue.report({first, Kind::Lost});
  const Lease second = claim().lease;
  queue.report({first, Kind::Finished});
  EXPECT_EQ(queue.find(id).state, JobState::Running);
  queue.report({second, Kind::Finished});
  EXPECT_EQ(queue.find(id).state, JobState::Done);
}

TEST_F(Queueing, OneKeyIsOneJobAndOnlyForOneRequest) {
  const Id id = queue.submit({.input = "a"}, JobQueue::Idempotency{"key", "request"}).id;
  EXPECT_EQ(queue.submit({.input = "a"}, JobQueue::Idempotency{"key", "request"}).id, id);
  EXPECT_THROW(queue.submit({.input = "b"}, JobQueue::Idempotency{"key", "another"}), Refusal);
}

TEST_F(Queueing, ACardThatIsTakenAgainUpdatesOnlyWhatThePlanFindsStale) {
  queue.submit({.input = "card", .is_folder = true}, IngestSnapshot{.is_rerun = true});
  const Task plan = claim();
  EXPECT_TRUE(plan.kind == Task::Kind::Plan && plan.update);
  queue.report({plan.lease, Kind::Finished, "", {{"card/a", "skipped"}, {"card/b", "planned"}}});
  const Task part = claim();
  EXPECT_EQ(part.only, Strings{"card/b"});
  EXPECT_TRUE(part.update);
  EXPECT_FALSE(queue.claim_next("node"));
}

TEST_F(Queueing, ARestartTakesBackTheNodesOwnTasks) {
  const Id id = submit("a").id;
  claim();
  queue.recover(false);
  EXPECT_EQ(claim().job, id);
}

TEST(JobDatabase, Version1KeepsWhichInputsHadDailies) {
  const ScratchFolder folder;
  Database(folder / "db", std::span(kMigrations, 1))
      .run(
          "INSERT INTO takings VALUES ('old', 1, x'7300', x'6100', x'', 0), ('new', 2, x'', x'', "
          "x'', 1)");
  Store store(folder / "db");
  EXPECT_EQ(store.snapshot("old")->stamps, Strings{"s"});
  EXPECT_TRUE(store.snapshot("old")->is_rerun);
  EXPECT_FALSE(store.snapshot("new")->is_rerun);
  EXPECT_TRUE(store.snapshot("new")->gone);
}

}  // namespace
}  // namespace rushes::service
