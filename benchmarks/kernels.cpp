// Times each kernel on each variant that this machine can run, on one core.

#include <benchmark/benchmark.h>

#include <cstdlib>
#include <fstream>
#include <optional>

#include "host/codec/prores/format/encoding.h"
#include "host/codec/table.h"
#include "host/colour/baking.h"
#include "host/frame/footage.h"
#include "io/source/probe.h"
#include "io/source/video_reader.h"
#include "tests/kernels/executor.h"

namespace rushes {
namespace {

constexpr int kWidth = 1920;
constexpr int kHeight = 1080;
// More than the last-level cache holds, so that every frame comes from memory.
constexpr int kFrames = 8;

// Raw HD yuv422p10le from the file that RUSHES_FOOTAGE names, or else synthetic footage.
std::vector<Picture> footage(const Layout& layout) {
  const char* path = std::getenv("RUSHES_FOOTAGE");
  std::ifstream file;
  if (path != nullptr && layout.width == kWidth && layout.depth == 10)
    file.open(path, std::ios::binary);
  std::optional<SyntheticFootage> synthetic;
  std::vector<Picture> frames;
  for (int i = 0; i < kFrames; ++i) {
    const Picture& frame = frames.emplace_back(allocate_picture(layout));
    for (int plane = 0; plane < kPlanes; ++plane) {
      for (int y = 0; y < layout.plane_height(plane); ++y) {
        file.read(frame.planes[plane].row<char>(y),
                  static_cast<std::streamsize>(layout.row_bytes(plane)));
      }
    }
    // The next frame comes from another part of the file.
    file.seekg(static_cast<std::streamoff>(2 * picture_bytes(layout, 1)), std::ios::cur);
    if (file) continue;
    if (!synthetic) synthetic.emplace(layout);
    frames.back() = synthetic->frame(i);
  }
  return frames;
}

std::vector<Picture> converted(std::vector<Picture> frames, const Description& description) {
  const Plan plan(description);
  for (Picture& frame : frames) {
    const Picture result = allocate_picture(plan.output);
    cpu::BandRenderer(plan).render(frame, result);
    frame = result;
  }
  return frames;
}

constexpr Representation kRecorded{Range::Full, YccMatrix::Bt2020};

// The same scenes as another camera would record them. How much lies in a curve's toe matters.
std::vector<Picture> footage_from(std::string_view camera, const Layout& layout) {
  Description recording = copy_of(layout);
  recording.source_representation = recording.output_representation = kRecorded;
  recording.transform =
      signal_transform({.from = colour_space_named("llog"), .to = colour_space_named(camera)});
  return converted(footage(layout), recording);
}

struct ColourCase {
  std::string name;
  std::string_view from;
  std::string_view to = "rec709";
  std::string_view source = "prores-hq";
  int scale = 1;
  bool with_looks = false;
};

// The looks are a CDL, and the rendering baked into 33 points.
Transform transform_for(const ColourCase& test) {
  Grade grade{.from = colour_space_named(test.from), .to = colour_space_named(test.to)};
  if (test.with_looks) {
    grade.look = Look{
        Transform().then(step::Table3D(33, sample_cube(function_of(signal_transform(grade)), 33)))};
    grade.cdl = Cdl{{1.05, 1, 0.95}, {-0.01, 0, 0.01}, {0.95, 1, 1.05}, 1.1};
  }
  return signal_transform(grade);
}

void time_colour(benchmark::State& state, const std::string& variant, const ColourCase& test) {
  Description description{
      .source = codec_named(test.source).layout(kWidth * test.scale, kHeight * test.scale, {}),
      .source_representation = kRecorded,
      .transform = transform_for(test),
      .output = codec_named("prores-hq").layout(kWidth, kHeight, {})};
  description.framing =
      frame_picture(description.source, {}, {SizeRequest::Kind::Exact, kWidth, kHeight});
  const Plan plan(description);
  // The library calls this several times for each case.
  static std::pair<std::string, std::vector<Picture>> kept;
  if (kept.first != test.name) kept = {test.name, footage_from(test.from, plan.source)};
  const std::vector<Picture>& frames = kept.second;
  const Picture output = allocate_picture(plan.output);
  Executor executor(variant);
  executor.set_plan(plan);
  for (std::size_t i = 0; state.KeepRunning(); ++i) executor.run(frames[i % kFrames], output);
}

std::vector<Picture> encoder_footage() {
  Description deepen = copy_of(codec_named("prores-hq").layout(kWidth, kHeight, {}));
  deepen.output.depth = prores::kEncoderDepth;
  return converted(footage(deepen.source), deepen);
}

void time_encoding(benchmark::State& state, const std::string& variant, const char* codec) {
  const std::vector<Picture> frames = encoder_footage();
  Executor executor(variant);
  executor.set_encoding(codec_named(codec), kWidth, kHeight);
  for (std::size_t i = 0; state.KeepRunning(); ++i) executor.encode(frames[i % kFrames]);
}

struct DecodingCase {
  const char* codec;
  int lowres = 1;
};

void time_decoding(benchmark::State& state, const std::string& variant, DecodingCase test) {
  const Codec& codec = codec_named(test.codec);
  Executor executor(variant);
  executor.set_encoding(codec, kWidth, kHeight);
  std::vector<Packet> packets;
  for (const Picture& frame : encoder_footage()) packets.push_back(executor.encode(frame));
  for (std::size_t i = 0; state.KeepRunning(); ++i)
    executor.decode(packets[i % kFrames], test.lowres, codec.family->id);
}

// It includes reading the file, as FFmpeg's time does not.
void time_batches(benchmark::State& state, const std::string& variant, const char* path) {
  const Executor executor(variant);
  VideoReader reader(probe_clip(path),
                     {.decodes_in_batches = true, .pool = BufferPool(), .endless = true});
  constexpr int kLap = 12;
  for (int i = 0; i < kLap; ++i) reader.next();
  while (state.KeepRunningBatch(kLap)) {
    for (int i = 0; i < kLap; ++i) reader.next();
  }
}

template <class Function, class Case>
void add(const std::string& name, Function function, const std::string& variant, const Case& test) {
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library keeps it
  benchmark::RegisterBenchmark((name + "/" + variant).c_str(), function, variant, test)
      ->Unit(benchmark::kMillisecond)
      ->UseRealTime();
}

void add_all(const std::string& variant) {
  std::vector<ColourCase> cases{{"to-pq", "llog", "pq"},
                                {"to-srgb", "llog", "srgb"},
                                {"from-420", "llog", "rec709", "h264"},
                                {"from-uhd", "llog", "rec709", "prores-hq", 2},
                                {"from-uhd-420", "llog", "rec709", "h264", 2},
                                {"cdl-lut", "llog", "rec709", "prores-hq", 1, true}};
  for (const TransferFunction& camera : transfer_functions())
    cases.push_back({"camera/" + std::string(camera.id), camera.id});
  for (const ColourCase& test : cases) add("colour/" + test.name, time_colour, variant, test);
  for (const char* id : {"prores-proxy", "prores-lt", "prores-422", "prores-hq", "dnxhr-lb",
                         "dnxhr-sq", "dnxhr-hq", "dnxhr-hqx"}) {
    add(std::string("encode/") + id, time_encoding, variant, id);
  }
  add("decode/prores-hq", time_decoding, variant, DecodingCase{"prores-hq"});
  add("decode/half", time_decoding, variant, DecodingCase{"prores-hq", 2});
  add("decode/quarter", time_decoding, variant, DecodingCase{"prores-hq", 4});
  add("decode/dnxhr-lb", time_decoding, variant, DecodingCase{"dnxhr-lb"});
  add("decode/dnxhr-hqx", time_decoding, variant, DecodingCase{"dnxhr-hqx"});
  if (const char* clip = std::getenv("RUSHES_CLIP"))
    add("decode/clip", time_batches, variant, clip);
}

}  // namespace
}  // namespace rushes

int main(int argc, char** argv) {
  for (const std::string& variant : rushes::Executor::names()) {
    if (rushes::Executor(variant).obstacle().empty()) rushes::add_all(variant);
  }
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
