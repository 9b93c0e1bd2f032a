// What the real pipeline asks of the GPU, frame by frame.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "host/pipeline/convert_clip.h"
#include "io/media/probe.h"
#include "tests/cuda/emulation/emulation.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

constexpr int kFrames = 60;

class Discard final : public Writer {
  void write_frame(const OutputFrame& /*frame*/) override {}
  void write_sound(int /*track*/, const Samples& /*samples*/) override {}
  void finish(const Record& /*record*/) override {}
};

// What a whole conversion adds to the counters.
emulation::Counters count_conversion(const std::string& source_options, const char* codec) {
  const ScratchFolder folder;
  const std::string command =
      fmt::format("ffmpeg -v error -f lavfi -i testsrc2=128x64 -frames {} {} {}", kFrames,
                  source_options, folder / "a.mov");
  EXPECT_EQ(std::system(command.c_str()), 0);  // NOLINT(cert-env33-c): a fixed command

  ConvertOptions options{.from = colour_space_named("llog"),
                         .codec = &codec_named(codec),
                         .backend = BackendChoice::Cuda,
                         .threads = 2};
  settle(options);
  const Backend backend = choose_backend(options);
  const Job job = plan_job(probe_clip(folder / "a.mov"), options, Grader(options));
  Discard writer;
  const emulation::Counters before = emulation::counters();
  emulation::Counters at_last_frame;
  Writer* writers[] = {&writer};
  convert_clip({&job, 1}, writers, backend,
               [&](std::int64_t /*frames*/) { at_last_frame = emulation::counters(); });
  return at_last_frame.since(before);
}

TEST(EmulatedPipeline, DecodesIntoPinnedMemoryAndAllocatesNothingPerFrame) {
  const emulation::Counters used = count_conversion("-c:v libx264 -pix_fmt yuv422p10le", "v210");
  constexpr int kLanes = 4;
  constexpr int kTablesPerLane = 8;
  EXPECT_EQ(used.launches, kFrames);
  EXPECT_LE(used.pageable_copies, kLanes * kTablesPerLane);
  EXPECT_LE(used.device_allocations, kLanes * (kTablesPerLane + 3));
  EXPECT_LE(used.pinned_allocations, kFrames / 2);
  EXPECT_EQ(used.device_wide_waits, 0);
  EXPECT_NEAR(used.bytes_downloaded, kFrames * 128 * 64 * 4, kFrames * 16);
}

TEST(EmulatedPipeline, ProResToProResMovesOnlyCodedFrames) {
  const emulation::Counters used = count_conversion("-c:v prores_ks -profile:v 1", "prores-lt");
  constexpr int kNominalBytes = 720 * 8 * 4 / 8;
  EXPECT_LT(used.bytes_uploaded, kFrames * kNominalBytes * 1.3);
  EXPECT_LT(used.bytes_downloaded, kFrames * kNominalBytes * 1.1);
  EXPECT_EQ(used.device_wide_waits, 0);
}

}  // namespace
}  // namespace rushes
