// Times each kernel on each variant that this machine can run, on one core.

#include <benchmark/benchmark.h>

#include <cstdlib>
#include <fstream>

#include "host/frame/codecs.h"
#include "host/frame/noise.h"
#include "tests/kernels/executor.h"

namespace rushes {
namespace {

constexpr int kWidth = 1920;
constexpr int kHeight = 1080;
// More than the last-level cache holds, so that every frame comes from memory.
constexpr int kFrames = 8;

// Raw HD yuv422p10le from the file that RUSHES_FOOTAGE names, or else noise.
std::vector<Picture> footage(const Layout& layout) {
  const char* path = std::getenv("RUSHES_FOOTAGE");
  std::ifstream file;
  if (path != nullptr && layout.width == kWidth && layout.depth == 10)
    file.open(path, std::ios::binary);
  std::vector<Picture> frames;
  for (int i = 0; i < kFrames; ++i) {
    const Picture& frame = frames.emplace_back(allocate_picture(layout));
    for (int plane = 0; plane < kPlanes; ++plane) {
      for (int y = 0; y < layout.plane_height(plane); ++y) {
        file.read(frame.planes[plane].row<char>(y),
                  static_cast<std::streamsize>(layout.row_bytes(plane)));
      }
    }
    if (!file) fill_with_noise(frame, i);
  }
  return frames;
}

struct ColourCase {
  std::string name;
  std::string_view from;
  std::string_view to = "rec709";
  std::string_view source = "prores-hq";
  int scale = 1;
};

void time_colour(benchmark::State& state, const std::string& variant, const ColourCase& test) {
  Description description{
      .source = codec_named(test.source).layout(kWidth * test.scale, kHeight * test.scale, {}),
      .source_representation = {Packing::Full},
      .transform = signal_transform({colour_space_named(test.from), colour_space_named(test.to)}),
      .output = codec_named("prores-hq").layout(kWidth, kHeight, {})};
  description.framing =
      frame_picture(description.source, {}, {SizeRequest::Kind::Exact, kWidth, kHeight});
  const Plan plan(description);
  const std::vector<Picture> frames = footage(plan.source);
  const Picture output = allocate_picture(plan.output);
  Executor executor(variant);
  executor.set_plan(plan);
  for (std::size_t i = 0; state.KeepRunning(); ++i) executor.run(frames[i % kFrames], output);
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
                                {"from-uhd", "llog", "rec709", "prores-hq", 2}};
  for (const Encoding& camera : encodings()) {
    if (camera.use == Encoding::Use::Scene) cases.push_back({std::string(camera.id), camera.id});
  }
  for (const ColourCase& test : cases) add("colour/" + test.name, time_colour, variant, test);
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
