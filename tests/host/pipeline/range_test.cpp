// Any range of a clip must equal that part of the whole conversion.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "host/base/digest.h"
#include "host/frame/noise.h"
#include "host/pipeline/convert_clip.h"
#include "io/source/probe.h"
#include "tests/host/plan/planning.h"
#include "tests/scratch_folder.h"

namespace rushes {
namespace {

struct Written {
  std::vector<std::string> frames;  // digests
  Samples sound;
};

class KeepingWriter final : public Writer {
 public:
  explicit KeepingWriter(Written& written) : written_(written) {}

  void write_frame(const OutputPacket& frame) override {
    written_.frames.push_back(digest_of(text_of({frame.packet.data, frame.packet.size})));
  }
  void write_sound(int /*track*/, const Samples& samples) override {
    written_.sound.insert(written_.sound.end(), samples.begin(), samples.end());
  }
  void finish(const Record& /*record*/) override {}

 private:
  Written& written_;
};

Written convert_range(const ClipInfo& clip, const OptionValues& options, FrameRange range) {
  const ClipPlan plan = plan_with(clip, {options}, {}, range);
  Written written;
  OutputWriter writer(
      plan.outputs[0].format, plan.outputs[0].encoder,
      [&](const StreamParameters&) { return std::make_unique<KeepingWriter>(written); });
  OutputWriter* const writers[] = {&writer};
  const Backend backend{.threads = 2};
  const Conversion result =
      convert_clip({plan, plan.routes[0], backend}, writers, [](std::int64_t) {}).front();
  EXPECT_EQ(result.damage, "");
  return written;
}

struct RangeSource {
  const char* name;
  const char* file;
  const char* options;
  enum class Join { None, Bytes, Files } join = Join::None;
};

constexpr RangeSource kRangeSources[] = {
    {"ProRes", "a.mov", "-c:v prores_aw -c:a pcm_s24le"},
    {"OpenGop", "a.mp4",
     "-c:v libx264 -x264-params keyint=12:open-gop=1:bframes=3:b-adapt=0:scenecut=0"},
    {"Hevc", "a.mp4", "-c:v libx265 -x265-params keyint=12:min-keyint=12:log-level=none"},
    {"Mxf", "a.mxf", "-c:v mpeg2video -g 12 -bf 2"},
    {"Jitter", "a.mov",
     "-vf 'settb=1/9000,setpts=PTS+(0.012*N+0.03*sin(N/2)+0.2*gt(N\\,20))/TB' -vsync vfr "
     "-enc_time_base 1:9000 -c:v libx264 -g 9"},
    {"Gaps", "a.mkv",
     "-vf 'select=not(between(n\\,17\\,23))' -vsync vfr -c:v libx264 -g 10 -c:a flac"},
    {"ClockJump", "a.ts", "-c:v libx264 -g 10 -mpegts_flags initial_discontinuity",
     RangeSource::Join::Bytes},
    {"Spanned", "a.mov", "-c:v libx264 -g 10 -c:a pcm_s16le", RangeSource::Join::Files},
};

class Ranges : public testing::TestWithParam<RangeSource> {
 protected:
  ClipInfo make_clip() const {
    const std::string path = folder_ / GetParam().file;
    const std::string command = fmt::format(
        "ffmpeg -v error -f lavfi -i testsrc2=160x96:d=2.4 -f lavfi -i "
        "anoisesrc=d=2.4:r=48000:a=0.2:seed=1 {} {}",
        GetParam().options, path);
    EXPECT_EQ(std::system(command.c_str()), 0);  // NOLINT(cert-env33-c): a fixed command
    if (GetParam().join == RangeSource::Join::Bytes)
      folder_.write(GetParam().file, folder_.read(GetParam().file) + folder_.read(GetParam().file));
    ClipInfo clip = probe_clip(path);
    if (GetParam().join == RangeSource::Join::Files) {
      clip.parts = {ClipInfo(clip), ClipInfo(clip)};
      clip.timing.frames *= 2;
    }
    return clip;
  }

 private:
  ScratchFolder folder_;
};

TEST_P(Ranges, EqualThatPartOfTheWhole) {
  const ClipInfo clip = make_clip();
  const auto samples_before = [&](FrameNumber frame) {
    return samples_before_frame(frame, clip.timing.rate, 48000);
  };
  Random random(7);
  for (const OptionValues& options : {OptionValues(), OptionValues{{"burn-in", "timecode"}}}) {
    const Written whole = convert_range(clip, options, {});
    const auto length = static_cast<int>(whole.frames.size());
    ASSERT_GE(length, 55);
    for (int draw = 0; draw < 12; ++draw) {
      const int first = random.below(length);
      const int end = draw == 0 ? length : first + 1 + random.below(std::min(length - first, 20));
      SCOPED_TRACE(fmt::format("frames {} to {} of {}", first, end, length));
      Written part = convert_range(clip, options, {first, draw == 0 ? FrameRange::kClipEnd : end});
      EXPECT_EQ(part.frames, std::vector(whole.frames.begin() + first, whole.frames.begin() + end));
      const std::int64_t all = std::ssize(whole.sound);
      const std::int64_t sound_end = end == length ? all : std::min(samples_before(end), all);
      EXPECT_TRUE(part.sound == Samples(whole.sound.begin() + std::min(samples_before(first), all),
                                        whole.sound.begin() + sound_end));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Pipeline, Ranges, testing::ValuesIn(kRangeSources),
                         [](const auto& each) { return each.param.name; });

}  // namespace
}  // namespace rushes
