#include "host/backend/self_test.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/codec/table.h"
#include "host/colour/baking.h"
#include "host/colour/reference.h"
#include "host/cpu/band_renderer.h"
#include "host/frame/noise.h"

namespace rushes {
namespace {

struct ColourCase {
  std::string_view from;
  std::string_view to;
  // Codecs stand for their layouts.
  std::string_view source;
  std::string_view output;
  Rendering rendering = Rendering::Dailies;
  bool scaled = false;
  FieldOrder fields = FieldOrder::Progressive;
  bool with_looks = false;
};

// Between them they run every op and every way of loading and storing.
constexpr ColourCase kColourCases[] = {
    {"llog", "rec709", "prores-hq", "prores-hq"},
    {"clog", "rec709", "h264", "dnxhr-sq", Rendering::Plain, true},
    {"jlog1", "srgb", "h264", "h264", Rendering::Dailies, false, FieldOrder::TopFirst},
    {"slog3", "linear", "png", "exr"},
    {"hlg", "pq", "ffv1", "prores-4444"},
    {"pq", "cineon", "prores-hq", "dpx", Rendering::Dailies, true, FieldOrder::BottomFirst},
    {"linear", "clog3", "exr", "png"},
    {"vlog", "rec709", "prores-hq", "ffv1", Rendering::Dailies, false, FieldOrder::Progressive,
     true},
    {"nlog", "hlg", "exr", "png", Rendering::Plain, true},
    {"applelog", "p3-d65", "ffv1", "ffv1", Rendering::Plain},
};

SelfTestResult test_colour(cuda::Device* gpu, const ColourCase& test, int width, int height) {
  Description description{.source = codec_named(test.source).layout(width, height, test.fields)};
  const SizeRequest size{test.scaled ? SizeRequest::Kind::Exact : SizeRequest::Kind::Source,
                         width * 2 / 3, height};
  description.framing = frame_picture(description.source, {}, size);
  description.output =
      codec_named(test.output)
          .layout(description.framing.width, description.framing.height, test.fields);
  description.transform = signal_transform({.from = colour_space_named(test.from),
                                            .to = colour_space_named(test.to),
                                            .rendering = test.rendering,
                                            .float_output = description.output.is_float()});
  if (test.with_looks) {
    const step::Table3D cube(9, sample_cube(function_of(description.transform), 9));
    description.transform = Cdl{{1.1, 1, 0.9}, {0, 0.01, 0}, {0.9, 1, 1.2}, 1.2}
                                .transform(true)
                                .then(step::Table1D({0, 0, 0, 0.4F, 0.5F, 0.6F, 1, 1, 1}))
                                .then(cube);
  }
  const Plan plan(description);
  const Picture source = allocate_picture(plan.source);
  const Picture output = allocate_picture(plan.output);
  fill_with_noise(source, 1);

  if (gpu != nullptr) {
    const auto stream = gpu->open_stream();
    stream->set_outputs({{{.plan = &plan}}});
    stream->upload(source);
    stream->render(0, {}, output);
    stream->wait();
  } else {
    cpu::BandRenderer(plan).render(source, output);
  }
  const reference::Deviation deviation = reference::measure(plan, source, output);
  const bool passed = deviation.codes <= 1;
  return {
      fmt::format("colour, {} to {}{}", test.from, test.to,
                  test.scaled       ? ", scaled"
                  : test.with_looks ? ", by CDL and LUT"
                                    : ""),
      passed,
      passed ? fmt::format("within {:.2f} of a 12-bit code", deviation.codes) : deviation.where};
}

}  // namespace

std::vector<SelfTestResult> run_self_test(cuda::Device* gpu, Thoroughness thoroughness) {
  const bool is_quick = thoroughness == Thoroughness::Quick;
  std::vector<SelfTestResult> results;
  for (const ColourCase& test : std::span(kColourCases, is_quick ? 1 : std::size(kColourCases)))
    results.push_back(is_quick ? test_colour(gpu, test, 262, 6) : test_colour(gpu, test, 526, 36));
  for (const Codec& codec : codecs()) {
    if (is_quick && codec.profile != 0) continue;
    const FieldOrder fields =
        codec.profile % 2 == 0 ? FieldOrder::Progressive : FieldOrder::TopFirst;
    std::ranges::move(test_codec(gpu, codec, is_quick ? 256 : 366, is_quick ? 120 : 122, fields),
                      std::back_inserter(results));
  }
  return results;
}

}  // namespace rushes
