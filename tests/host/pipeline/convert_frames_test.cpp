#include "host/pipeline/convert_frames.h"

#include <gtest/gtest.h>

#include "host/base/stopwatch.h"
#include "io/source/probe.h"
#include "tests/host/plan/planning.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

TEST(ConvertFrames, CountsTheSecondsOfEveryDecoding) {
  const ScratchFolder folder;
  const std::string path = folder / "a.mov";
  const std::string command =
      "ffmpeg -v error -f lavfi -i testsrc2=1920x1080 -frames 1 -c:v prores_aw " + path;
  ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(cert-env33-c): a fixed command
  const ClipPlan plan = plan_with(probe_clip(path), {{}, {{"size", "240x136"}}});
  const Route& route = plan.routes.front();
  ASSERT_LT(route.lowres_by_output[0], route.lowres_by_output[1]);
  const Backend backend{.threads = 1};
  const ClipRun run{plan, route, backend, {0, 1}};
  const std::optional<SourceFrame> frame = VideoReader(plan.clip(), run.reading_options()).next();

  // The small output comes last, and takes a small share of the processor's time.
  int left = 10;
  double counted = 0;
  const Stopwatch clock(Stopwatch::kProcessTime);
  convert_frames(
      run, [&] { return left-- > 0 ? frame : std::nullopt; },
      [&](const ConvertedFrame& made) {
        counted += made.seconds.decode + made.seconds.colour + made.seconds.encode;
      });
  EXPECT_GT(counted, 0.6 * clock.seconds());
}

}  // namespace
}  // namespace rushes
