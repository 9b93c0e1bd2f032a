#include "io/source/seeker.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "io/source/probe.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

// A reader that fell back to the start of the clip would still give the right frames, so this is
// what shows that a seek saves the decoding.
TEST(Seeker, FindsTheKeyFrameThatIsShownAtOrBeforeAFrame) {
  const ScratchFolder folder;
  for (const char* name : {"a.mp4", "a.mkv", "a.ts"}) {
    const std::string command = fmt::format(
        "ffmpeg -v error -f lavfi -i testsrc2=64x48:d=2 -c:v libx264 -x264-params "
        "keyint=12:open-gop=1:bframes=3:b-adapt=0:scenecut=0 {}",
        folder / name);
    ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(cert-env33-c): a fixed command
    const ClipInfo clip = probe_clip(folder / name);
    const std::unique_ptr<Demuxer> demuxer = open_pictures(clip);
    Seeker seeker(clip);
    for (const auto& [frame, key_frame] :
         {std::pair(40, 36), {23, 12}, {24, 24}, {49, 48}, {11, 0}}) {
      const std::optional<EntryPoint> entry = seeker.seek(*demuxer, frame);
      EXPECT_EQ(entry ? entry->conformer.next_frame() : 0, key_frame) << name << " " << frame;
    }
  }
}

}  // namespace
}  // namespace rushes
