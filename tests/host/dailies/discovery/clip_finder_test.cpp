#include "host/dailies/discovery/clip_finder.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "tests/scratch_folder.h"

namespace rushes {
namespace {

using Lines = std::vector<std::string>;

// Returns "path|card|reason" for each file that a search of these finds.
Lines search_among(const Lines& files, bool is_watched) {
  const ScratchFolder folder;
  for (const std::string& file : files) folder.write("in/" + file, "x");
  const std::string outputs[] = {folder / "in/dailies"};
  Lines found;
  const auto shown = [&](const std::string& path) {
    return path.substr(std::min(path.size(), folder.path().size() + 1));
  };
  ClipFinder({outputs, is_watched}, [&](const FoundFile& file) {
    found.push_back(
        fmt::format("{}|{}|{}", shown(file.path), shown(file.card_folder), file.reason));
  }).add_folder(folder / "in");
  return found;
}

TEST(ClipFinder, FindsTheSameClipsWhetherOrNotTheFolderIsWatched) {
  for (const bool is_watched : {false, true}) {
    EXPECT_EQ(search_among({"a.mov", "a_proxy.mov", "b_proxy.mov", "dailies/a.mov", "@eaDir/a.mov",
                            "day/A7/XDROOT/Clip/C1.MXF", "day/A7/XDROOT/Sub/C1S03.MP4"},
                           is_watched),
              (Lines{"in/a.mov||", "in/a_proxy.mov||a proxy", "in/b_proxy.mov||",
                     "in/day/A7/XDROOT/Clip/C1.MXF|in/day/A7|",
                     "in/day/A7/XDROOT/Sub/C1S03.MP4|in/day/A7|a proxy"}));
  }
}

TEST(ClipFinder, AWatchedFolderIsNeverItselfACard) {
  const Lines files{"a.mov", "DCIM/100/b.mp4"};
  EXPECT_EQ(search_among(files, false), (Lines{"in/a.mov|in|", "in/DCIM/100/b.mp4|in|"}));
  EXPECT_EQ(search_among(files, true), (Lines{"in/a.mov||", "in/DCIM/100/b.mp4|in/DCIM|"}));
}

}  // namespace
}  // namespace rushes
