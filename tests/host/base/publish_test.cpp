#include "host/base/publish.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cerrno>

#include "host/base/error.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

int no_rename_flags(const char* /*from*/, const char* /*to*/, unsigned /*flags*/) {
  errno = EINVAL;
  return -1;
}

int no_links(const char* /*from*/, const char* /*to*/) {
  errno = EPERM;
  return -1;
}

TEST(Publish, NeverReplacesOnAnyFileSystem) {
  const RenameCalls nfs{no_rename_flags, link};
  const RenameCalls exfat{no_rename_flags, no_links};
  for (const RenameCalls& calls : {system_rename_calls(), nfs, exfat}) {
    const ScratchFolder folder;
    folder.write("new", "new");
    folder.write("taken", "original");
    EXPECT_THROW(rename_without_replacing(folder / "new", folder / "taken", calls), Error);
    EXPECT_EQ(folder.read("taken"), "original");

    rename_without_replacing(folder / "new", folder / "free", calls);
    EXPECT_EQ(folder.read("free"), "new");
    EXPECT_EQ(folder.entries(), 2);
  }
}

TEST(Publish, LeavesAFileThatAppearedMeanwhile) {
  const ScratchFolder folder;
  {
    PendingOutput output(folder / "a.mov", PendingOutput::Kind::File);
    folder.write("a.mov", "someone else's");
    EXPECT_THROW(output.publish(false), Error);
  }
  EXPECT_EQ(folder.read("a.mov"), "someone else's");
  EXPECT_EQ(folder.entries(), 1);
}

TEST(Publish, ClearsWhatThisMachineLeftAtOnce) {
  const ScratchFolder folder;
  for (const auto kind : {PendingOutput::Kind::File, PendingOutput::Kind::Folder}) {
    const PendingOutput live(folder / "a", kind);
    std::filesystem::path name = live.path();
    if (kind == PendingOutput::Kind::Folder) name.replace_extension();
    // A copy has no lock, as if its writer had died.
    std::string dead = name;
    dead.replace(dead.size() - 16, 8, "00000000");
    std::filesystem::copy(name, dead);
    if (kind == PendingOutput::Kind::Folder) std::filesystem::copy(live.path(), dead + ".new");
    EXPECT_EQ(clear_abandoned(folder.path()), 1);
    EXPECT_FALSE(std::filesystem::exists(dead + ".new"));
    EXPECT_TRUE(std::filesystem::exists(live.path()));
  }
}

TEST(Publish, RefusesAFolderThatHasLostFiles) {
  const ScratchFolder folder;
  PendingOutput output(folder / "a", PendingOutput::Kind::Folder);
  for (const char* name : {"1.dpx", "2.dpx"}) output.add_file(name).close();
  std::filesystem::remove(output.path() + "/1.dpx");
  EXPECT_THROW(output.publish(false), Error);
  EXPECT_FALSE(std::filesystem::exists(folder / "a"));
}

TEST(Publish, ClearsWhatAnotherMachineLeftOnceItIsStale) {
  const ScratchFolder folder;
  PendingOutput live(folder / "a.mov", PendingOutput::Kind::File);
  live.file().write_at(0, bytes_of("whole"));
  folder.write(".rushes-0123456789abcdef.partial", "dead");
  folder.write(".rushes-0123456789abcde0.partial/frame.dpx", "dead");
  folder.write(".rushes-notes.partial", "a user's");

  EXPECT_EQ(clear_abandoned(folder.path()), 0);
  for (const auto& entry : std::filesystem::directory_iterator(folder.path()))
    std::filesystem::last_write_time(entry, entry.last_write_time() - std::chrono::hours(2));
  EXPECT_EQ(clear_abandoned(folder.path()), 2);
  live.publish(false);
  EXPECT_EQ(folder.read("a.mov"), "whole");
  EXPECT_EQ(folder.entries(), 2);
}

TEST(Fingerprint, FollowsContentsAndNotPaths) {
  const ScratchFolder folder;
  std::string contents(5'000'000, 'x');
  folder.write("a", contents);
  folder.write("b", contents);
  contents.back() = 'y';
  folder.write("c", contents);
  const auto of = [&](const char* name) { return fingerprint_of(File::open(folder / name)); };
  EXPECT_EQ(of("a"), of("b"));
  EXPECT_NE(of("a"), of("c"));
}

}  // namespace
}  // namespace rushes
