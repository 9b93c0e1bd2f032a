// What the real pipeline asks of the GPU, from frame to frame and from clip to clip.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <future>

#include "host/pipeline/convert_clip.h"
#include "io/source/probe.h"
#include "tests/cuda/emulation/emulation.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

constexpr int kFrames = 40;
constexpr const char* kH264 = "-c:v libx264 -pix_fmt yuv422p10le";
constexpr const char* kProResLt = "-c:v prores_ks -profile:v 1";

class Discard final : public Writer {
  void write_frame(const OutputPacket& /*frame*/) override {}
  void write_sound(int /*track*/, const Samples& /*samples*/) override {}
  void finish(const Record& /*record*/) override {}
};

class EmulatedPipeline : public testing::Test {
 protected:
  void SetUp() override { emulation::reset(); }
  void TearDown() override { emulation::reset(); }

  ClipPlan plan(const char* source_options, const char* codec, const char* size = "source",
                const char* source_size = "128x64", int frames = kFrames) {
    const std::string path = folder_ / fmt::format("{}.mov", ++clips_);
    const std::string command =
        fmt::format("ffmpeg -v error -f lavfi -i testsrc2={} -frames {} {} {}", source_size, frames,
                    source_options, path);
    EXPECT_EQ(std::system(command.c_str()), 0);  // NOLINT(cert-env33-c): a fixed command
    ConvertOptions options{.from = colour_space_named("llog"), .codec = &codec_named(codec)};
    set_option(options, "size", size);
    settle(options);
    const ClipInfo clip = probe_clip(path);
    std::deque<rushes::Setup> setups;
    setups.emplace_back(options);
    return plan_clip(clip, decide_source_colour(clip, options, true), describe_clip(clip, options),
                     setups, {true, {"prores"}, {"prores"}});
  }

  // Returns what a whole conversion adds to the counters.
  static emulation::Counters convert(const ClipPlan& clip_plan, const Backend& backend) {
    OutputWriter writer(clip_plan.outputs[0].format, clip_plan.outputs[0].encoder,
                        [](const StreamParameters&) { return std::make_unique<Discard>(); });
    OutputWriter* writers[] = {&writer};
    emulation::take_counters();
    convert_clip(
        {clip_plan, backend.gpu ? clip_plan.routes.front() : clip_plan.routes.back(), backend},
        writers, [](std::int64_t /*frames*/) {});
    return emulation::take_counters();
  }

  static Backend gpu(int threads = 2, int device = 0) {
    return {cuda::open_device(device), threads};
  }

  static Backend one_stream() {
    Backend backend = gpu(1);
    backend.max_streams = 1;
    return backend;
  }

  static long stream_bytes(const ClipPlan& clip_plan) {
    SharedStages shared{.clip = clip_plan.clip(), .upright_pool = BufferPool()};
    shared.outputs.emplace_back(clip_plan, 0, BufferPool());
    return static_cast<long>(
        cuda_worker_bytes(shared, clip_plan.routes.front(), *cuda::open_device(0)));
  }

  // Returns the streams of each try, with 0 for the CPU.
  static std::vector<int> tries(const ClipPlan& clip_plan, const Backend& backend) {
    std::vector<int> streams;
    convert_with_fallback(clip_plan.routes, backend, [&](const Route&, const Backend& tried) {
      streams.push_back(tried.gpu ? tried.workers() : 0);
      convert(clip_plan, tried);
    });
    return streams;
  }

 private:
  ScratchFolder folder_;
  int clips_ = 0;
};

TEST_F(EmulatedPipeline, DecodesIntoPinnedMemoryAndAllocatesNothingPerFrame) {
  const emulation::Counters used = convert(plan(kH264, "v210"), gpu());
  constexpr int kStreams = 4;
  constexpr int kTablesPerStream = 8;
  EXPECT_EQ(used.launches, kFrames);
  EXPECT_EQ(used.host_waits, kFrames);
  EXPECT_EQ(used.pageable_copies, 0);
  EXPECT_LE(used.device_allocations, kStreams * (kTablesPerStream + 3));
  EXPECT_LE(used.pinned_allocations, kStreams * kTablesPerStream + kFrames / 2);
  EXPECT_EQ(used.device_wide_waits, 0);
  EXPECT_NEAR(used.bytes_downloaded, kFrames * 128 * 64 * 4, kFrames * 16);
}

TEST_F(EmulatedPipeline, TheIntraDecoderWritesStraightToPinnedMemory) {
  ClipPlan clip_plan = plan("-c:v libx264 -pix_fmt yuv422p10le -g 1 -slices 4", "v210");
  ASSERT_TRUE(clip_plan.clip().batch_decoding.is_possible);
  clip_plan.routes.front().decoder = {Implementation::Native};
  const emulation::Counters used = convert(clip_plan, gpu());
  EXPECT_GE(used.bytes_uploaded, kFrames * 128 * 64 * 4);
  EXPECT_EQ(used.pageable_copies, 0);
}

TEST_F(EmulatedPipeline, ProResToProResMovesOnlyCodedFramesAndWaitsOnceForEach) {
  const emulation::Counters used = convert(plan(kProResLt, "prores-lt"), gpu());
  constexpr int kNominalBytes = 720 * 8 * 4 / 8;
  EXPECT_LT(used.bytes_uploaded, kFrames * kNominalBytes * 1.3);
  EXPECT_LT(used.bytes_downloaded, kFrames * kNominalBytes * 1.2);
  EXPECT_EQ(used.host_waits, kFrames);
  EXPECT_EQ(used.device_wide_waits, 0);
}

TEST_F(EmulatedPipeline, AStreamNeverWaitsForAnothersKernels) {
  const Plan copying(copy_of({.width = 64, .height = 16, .depth = 10}));
  const auto device = cuda::open_device(0);
  BufferPool pool(device->host_allocator());
  const Picture picture = take_picture(pool, copying.source);
  const Picture result = take_picture(pool, copying.output);
  const std::array streams{device->open_stream(), device->open_stream()};
  emulation::take_counters();
  for (const auto& stream : streams) {
    stream->set_outputs({{{.plan = &copying}}});
    stream->upload(picture);
    stream->render(0, {}, result);
  }
  streams[1]->wait();
  const emulation::Counters used = emulation::take_counters();
  EXPECT_EQ(used.launches, 2);
  EXPECT_EQ(used.launches_run, 1);
}

TEST_F(EmulatedPipeline, TheSecondClipAllocatesNothingOnTheDevice) {
  const ClipPlan clip_plan = plan(kProResLt, "prores-lt", "half", "128x64", 4);
  const Backend backend = one_stream();
  const emulation::Counters first = convert(clip_plan, backend);
  const emulation::Counters second = convert(clip_plan, backend);
  EXPECT_EQ(second.device_allocations, 0);
  EXPECT_EQ(second.streams, 0);
  EXPECT_EQ(second.device_wide_waits, 0);
  // How many finished frames wait for the writer is a matter of timing.
  EXPECT_LE(second.pinned_allocations, 3);
  EXPECT_GT(first.pinned_allocations, 6);
}

TEST_F(EmulatedPipeline, TheEstimateOfAStreamIsALittleOverWhatItTakes) {
  for (const ClipPlan& clip_plan :
       {plan(kProResLt, "prores-hq", "source", "640x360", 1),
        plan(kProResLt, "v210", "half", "640x360", 1),
        plan("-c:v prores_ks -profile:v 4", "prores-4444", "source", "500x270", 1),
        plan(kH264, "prores-lt", "400x300", "640x360", 1)}) {
    const long taken = convert(clip_plan, one_stream()).device_bytes;
    EXPECT_GE(stream_bytes(clip_plan), taken) << clip_plan.outputs[0].settings;
    EXPECT_LE(stream_bytes(clip_plan), taken * 5 / 4) << clip_plan.outputs[0].settings;
  }
}

TEST_F(EmulatedPipeline, StreamsAreSizedFromFreeMemory) {
  const ClipPlan clip_plan = plan(kH264, "v210", "source", "256x128");
  emulation::settings().memory = stream_bytes(clip_plan) * 3;
  const emulation::Counters used = convert(clip_plan, gpu(16));
  EXPECT_EQ(used.streams, 2) << "an eighth is left to the driver";
  EXPECT_EQ(used.refused_allocations, 0);
}

TEST_F(EmulatedPipeline, AClipWaitsForTheMemoryThatAnotherHolds) {
  emulation::settings().memory = 8000;
  const auto device = cuda::open_device(0);
  cuda::Reservation first = device->reserve(2000, 16);
  EXPECT_EQ(first.streams, 3);
  auto second = std::async(std::launch::async, [&] { return device->reserve(3000, 16).streams; });
  EXPECT_EQ(second.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  first = {};
  EXPECT_EQ(second.get(), 2);
}

TEST_F(EmulatedPipeline, RunningOutOfMemoryHalvesTheStreamsAndThenTakesTheCpu) {
  const ClipPlan clip_plan = plan(kH264, "v210", "source", "256x128");
  const Backend backend = gpu();
  emulation::Settings& settings = emulation::settings();
  settings.memory_taken = settings.memory - stream_bytes(clip_plan) / 2;
  EXPECT_EQ(tries(clip_plan, backend), std::vector({4, 2, 1, 0}));
  settings.memory_taken = settings.memory - stream_bytes(clip_plan);
  EXPECT_EQ(tries(clip_plan, backend), std::vector({4, 2, 1}));
  settings = {.memory = stream_bytes(clip_plan) / 2};
  EXPECT_EQ(tries(clip_plan, gpu()), std::vector({4, 0}));
}

TEST_F(EmulatedPipeline, AfterAFaultEveryClipTakesTheCpu) {
  const ClipPlan clip_plan = plan(kProResLt, "prores-lt");
  const Backend backend = gpu();
  emulation::settings().fault_at_launch = 50;
  EXPECT_EQ(tries(clip_plan, backend), std::vector({4, 0}));
  EXPECT_EQ(tries(clip_plan, backend), std::vector({0}));
}

TEST_F(EmulatedPipeline, TheSecondDeviceStartsNoContextOnTheFirst) {
  emulation::settings().devices = 2;
  const ClipPlan clip_plan = plan(kH264, "prores-lt", "source", "128x64", 6);
  emulation::take_counters();
  Backend backend = gpu(2, 1);
  unsigned contexts = emulation::take_counters().contexts;
  // Neither of these threads has selected a device.
  std::thread([&] { contexts |= convert(clip_plan, backend).contexts; }).join();
  std::thread([&] { backend = {}; }).join();
  const emulation::Counters at_end = emulation::take_counters();
  EXPECT_EQ(contexts | at_end.contexts, 0b10);
  EXPECT_EQ(at_end.device_bytes, 0);
}

}  // namespace
}  // namespace rushes
