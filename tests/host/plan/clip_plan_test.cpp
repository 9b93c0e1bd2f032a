#include <gtest/gtest.h>

#include "host/base/error.h"
#include "tests/host/plan/planning.h"

namespace rushes {
namespace {

ClipInfo uhd_clip(const char* codec, FieldOrder fields = FieldOrder::Progressive) {
  return {.path = "A001C003.mov",
          .codec = codec,
          .layout = {.width = 3840, .height = 2160, .chroma_shift_x = 1, .fields = fields},
          .timing = {.frames = 100},
          .timecode = Timecode::parse("10:00:00:00", {25, 1})};
}

const Machine kGpu{true, {"prores"}, {"prores"}};

TEST(ClipPlan, TheGpuComesFirstAndTheCpuLast) {
  const ClipPlan plan = plan_with(
      uhd_clip("prores"), {{{"size", "1080p"}}, {{"codec", "h264"}, {"size", "720p"}}}, kGpu);
  ASSERT_EQ(plan.routes.size(), 2);
  EXPECT_EQ(plan.routes[0].text(),
            "native decoder on cuda at 1/2 size, colour on cuda, native encoder on cuda, ffmpeg "
            "encoder on cpu");
  EXPECT_EQ(plan.routes[1].text(),
            "native decoder on cpu at 1/2 size, colour on cpu, native encoder on cpu, ffmpeg "
            "encoder on cpu");
}

TEST(ClipPlan, TheLargestOutputDecidesTheLowres) {
  const auto lowres = [](const std::vector<OptionValues>& outputs) {
    return plan_with(uhd_clip("prores"), outputs).routes[0].lowres;
  };
  EXPECT_EQ(lowres({{{"size", "640x360"}}}), 4);
  EXPECT_EQ(lowres({{{"size", "640x360"}}, {{"size", "half"}}}), 2);
  EXPECT_EQ(lowres({{{"size", "640x360"}}, {{"size", "2048x1152"}}}), 1);
  EXPECT_EQ(lowres({{{"size", "640x360"}, {"decoder", "ffmpeg"}}}), 1);
}

TEST(ClipPlan, TurningOrDeinterlacingKeepsTheDecoderOnTheCpu) {
  ClipInfo turned = uhd_clip("prores");
  turned.orientation.transpose = true;
  for (const ClipPlan& plan :
       {plan_with(turned, {{}}, kGpu), plan_with(uhd_clip("prores", FieldOrder::TopFirst),
                                                 {{}, {{"deinterlace", "true"}}}, kGpu)}) {
    EXPECT_FALSE(plan.routes[0].decoder.is_on_gpu());
    EXPECT_TRUE(plan.routes[0].encoders[0].is_on_gpu());
  }
}

TEST(ClipPlan, ANativeCodecThatTheGpuLacksRunsOnTheCpu) {
  EXPECT_EQ(plan_with(uhd_clip("prores"), {{}}, {.has_gpu = true}).routes[0].text(),
            "native decoder on cpu, colour on cuda, native encoder on cpu");
}

TEST(ClipPlan, InsistingOnADecoderThatIsNotThereFails) {
  EXPECT_FALSE(plan_with(uhd_clip("hevc"), {{}}).routes[0].decoder.is_native());
  EXPECT_THROW(plan_with(uhd_clip("hevc"), {{{"decoder", "native"}}}), Error);
}

TEST(ClipPlan, TheEncoderGivesTheDepthAndThePadding) {
  const auto layout = [](OptionValues values) {
    values.emplace_back("size", "641x361");
    const Layout found = plan_with(uhd_clip("hevc"), {values}).outputs[0].format.layout;
    return std::array{found.width, found.height, found.depth};
  };
  EXPECT_EQ(layout({}), (std::array{641, 361, 14}));
  EXPECT_EQ(layout({{"encoder", "ffmpeg"}}), (std::array{641, 361, 10}));
  EXPECT_EQ(layout({{"codec", "h264"}}), (std::array{642, 362, 8}));
}

// The expected text is in the order that release 1.0.0 wrote.
TEST(ClipPlan, TheRecordKeepsItsOrder) {
  const ClipPlan plan =
      plan_with(uhd_clip("prores", FieldOrder::TopFirst), {{{"audio", "none"},
                                                            {"container", "mxf-atom"},
                                                            {"deinterlace", "true"},
                                                            {"desqueeze", "2"},
                                                            {"size", "1080p"}}});
  EXPECT_EQ(plan.outputs[0].settings.substr(0, plan.outputs[0].settings.find(" audio=none")),
            "from=llog/bt2020 range=video matrix=bt709 to=rec709/bt709 codec=prores-422 "
            "size=1920x1080 fit=pad desqueeze=2 container=mxf-atom deinterlace=true");
}

TEST(ClipPlan, ARangeHasItsOwnTimecodeAndRecord) {
  const OutputPlan output = plan_with(uhd_clip("prores"), {{}}, {}, {30, 60}).outputs[0];
  EXPECT_EQ(output.format.timecode->text(), "10:00:01:05");
  EXPECT_NE(output.settings.find(" start=30 end=60"), std::string::npos);
}

}  // namespace
}  // namespace rushes
