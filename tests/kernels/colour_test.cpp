#include <cmath>

#include "host/colour/baking.h"
#include "host/colour/reference.h"
#include "host/frame/codecs.h"
#include "host/frame/noise.h"
#include "tests/colour/vectors.h"
#include "tests/kernels/harness.h"

namespace rushes {
namespace {

using enum FieldOrder;

Grade grade(std::string_view from, std::string_view to, Rendering rendering = Rendering::Dailies) {
  return {.from = colour_space_named(from), .to = colour_space_named(to), .rendering = rendering};
}

Description describe(const Layout& source, std::string_view codec, Grade colours,
                     const SizeRequest& size = {}) {
  Description description{.source = source,
                          .source_representation = {Packing::Full},
                          .framing = frame_picture(source, {}, size)};
  description.output = codec_named(codec).layout(description.framing.width,
                                                 description.framing.height, source.fields);
  colours.float_output = description.output.is_float();
  description.transform = signal_transform(colours);
  return description;
}

class ColourKernel : public KernelTest {
 protected:
  void expect_match(const Description& description) {
    const Plan plan(description);
    const GuardedPicture source(plan.source);
    const GuardedPicture output(plan.output);
    fill_with_noise(source, ++seed_);
    executor.set_plan(plan);
    executor.run(source, output);
    const reference::Deviation deviation = reference::measure(plan, source, output);
    const auto context = testing::Message() << plan.source.width << "x" << plan.source.height
                                            << " to " << plan.output.width << "x"
                                            << plan.output.height << ", seed " << seed_ << ": ";
    EXPECT_LE(deviation.codes, 1) << context << deviation.where;
    EXPECT_TRUE(output.guards_intact()) << context << "wrote outside a row";
  }

  // Runs one float pixel.
  Vector3 convert(const Grade& colours, const Vector3& pixel) {
    const Plan plan(describe(codec_named("exr").layout(1, 1, Progressive), "exr", colours));
    const Picture source = allocate_picture(plan.source);
    const Picture output = allocate_picture(plan.output);
    for (int c = 0; c < 3; ++c) source.set_sample(c, 0, 0, pixel[c]);
    executor.set_plan(plan);
    executor.run(source, output);
    return {output.sample(0, 0, 0), output.sample(1, 0, 0), output.sample(2, 0, 0)};
  }

 private:
  std::uint64_t seed_ = 0;
};

TEST_P(ColourKernel, EveryCurveAsSourceAndAsTarget) {
  const Layout source{.width = 96, .height = 4, .depth = 12};
  for (const Encoding& encoding : encodings()) {
    SCOPED_TRACE(encoding.id);
    expect_match(describe(source, "ffv1", grade(encoding.id, "rec709")));
    expect_match(describe(source, "ffv1", grade(encoding.id, "rec709", Rendering::Plain)));
    expect_match(describe(source, "exr", grade(encoding.id, "linear")));
    expect_match(describe(source, "png", grade("llog", encoding.id)));
    expect_match(describe(source, "ffv1", grade("slog3", encoding.id, Rendering::Plain)));
  }
}

TEST_P(ColourKernel, PublishedCurveValues) {
  for (const VectorRow& row : read_vectors("curves.csv")) {
    const std::string space = row.text("id") + "/bt709";
    const double x = row["reflectance"];
    const bool clipped = colour_space_named(space).for_display() && (x < 0 || x > 1);
    const bool on_join =
        std::ranges::any_of(colour_space_named(space).encoding->curve.segments,
                            [x](const Segment& k) { return std::abs(k.x_under - x) < 1e-7; });
    if (clipped || on_join) continue;
    EXPECT_NEAR(convert(grade("linear", space, Rendering::Plain), {x, x, x})[1], row["signal"],
                5e-5 * std::max(1.0, row["signal"]))
        << space << " at " << x;
    if (x >= 0.02 && row["signal"] <= 1) {
      const double s = row["signal"];
      EXPECT_NEAR(convert(grade(space, "linear"), {s, s, s})[1], x, 5e-5 * std::max(x, 1.0))
          << space << " at " << x;
    }
  }
}

TEST_P(ColourKernel, PublishedMatricesAndRendering) {
  for (const VectorRow& row : read_vectors("matrices.csv")) {
    const Vector3 red = convert(grade("linear/" + row.text("id"), "linear"), {1, 0, 0});
    for (int c = 0; c < 3; ++c)
      EXPECT_NEAR(red[c], row["m" + std::to_string(c) + "0"], 1e-6) << row.text("id");
  }
  for (const VectorRow& row : read_vectors("rendering.csv")) {
    Grade colours = grade("linear/bt2020", "rec709");
    colours.clip = row["clip"];
    const Vector3 signal = convert(colours, {row["r"], row["g"], row["b"]});
    const Vector3 expected{row["out_r"], row["out_g"], row["out_b"]};
    for (int c = 0; c < 3; ++c) EXPECT_NEAR(signal[c], expected[c], 1e-5) << row.text("name");
  }
}

TEST_P(ColourKernel, EveryLayoutInAndOut) {
  const Layout sources[] = {
      {.depth = 8, .chroma_shift_x = 1, .chroma_shift_y = 1, .siting_y = 0.5F},
      {.depth = 8, .chroma_shift_x = 1, .chroma_shift_y = 1, .siting_x = 0.5F, .siting_y = 0.5F},
      {.depth = 10, .chroma_shift_x = 1, .chroma_shift_y = 1, .siting_y = 0.5F, .fields = TopFirst},
      {.depth = 10, .chroma_shift_x = 1},
      {.depth = 10, .chroma_shift_y = 1, .siting_y = 1},
      {.depth = 8, .chroma_shift_x = 2},
      {.depth = 12},
      {.depth = 16, .rgb = true},
      {.depth = kFloatDepth, .rgb = true}};
  for (Layout source : sources) {
    source.width = 37;
    source.height = 22;
    for (const char* codec : {"h264", "dnxhr-lb", "prores-hq", "ffv1", "png", "exr"}) {
      SCOPED_TRACE(codec);
      expect_match(describe(source, codec, grade("llog", "rec709")));
      expect_match(describe(source, codec, {.from = colour_space_named("llog")}));
    }
  }
}

TEST_P(ColourKernel, SizesAroundVectorsAndBlocks) {
  for (const int width : {1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 247, 248, 249, 511, 513}) {
    for (const int height : {1, 5}) {
      expect_match(describe(codec_named("prores-hq").layout(width, height, Progressive),
                            "prores-hq", grade("jlog1", "rec709")));
      expect_match(describe(
          codec_named("h264").layout(width, height, height > 1 ? BottomFirst : Progressive), "h264",
          grade("clog", "rec709")));
    }
  }
}

TEST_P(ColourKernel, ScalingPaddingAndCropping) {
  using Kind = SizeRequest::Kind;
  const SizeRequest sizes[] = {{Kind::Half},
                               {Kind::Exact, 33, 33},
                               {Kind::Exact, 130, 21},
                               {Kind::Exact, 40, 38, Fit::Crop},
                               {Kind::Exact, 90, 38},
                               {Kind::Exact, 101, 51, Fit::Stretch},
                               {Kind::Exact, 1, 2, Fit::Stretch},
                               {.desqueeze = 1.33}};
  for (const SizeRequest& size : sizes) {
    for (const FieldOrder fields : {Progressive, TopFirst}) {
      expect_match(describe(codec_named("prores-hq").layout(70, 38, fields), "prores-hq",
                            grade("llog", "rec709"), size));
      expect_match(describe(codec_named("h264").layout(70, 38, fields), "h264",
                            grade("llog", "rec709"), size));
    }
  }
}

TEST_P(ColourKernel, Looks) {
  Random random(1);
  const auto bent = [&random](std::vector<float>& rgb) {
    for (float& value : rgb) value = static_cast<float>(value * 0.9 + 0.1 * random.unit());
  };
  std::vector<float> curve{0, 0, 0, 0.2F, 0.5F, 0.7F, 0.6F, 0.6F, 0.9F, 1.2F, 0.9F, 1};
  for (const int size : {2, 17}) {
    for (const bool in_aces : {false, true}) {
      Grade colours = grade("vlog", "rec709");
      colours.kelvin = 4300;
      colours.cdl = Cdl{{1.1, 1, 0.9}, {-0.02, 0, 0.03}, {0.9, 1, 1.2}, 1.3};
      colours.cdl_in_acescct = in_aces;
      expect_match(describe({.width = 131, .height = 6, .depth = 12}, "ffv1", colours));
      colours.look = Look{Transform()
                              .then(step::Table1D(curve))
                              .then(step::Table3D(size, sample_cube(bent, size)))};
      expect_match(
          describe({.width = 131, .height = 6, .depth = 12, .rgb = in_aces}, "ffv1", colours));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, ColourKernel, testing::ValuesIn(Executor::names()), variant_name);

// The harness is worth only as much as its measure.
TEST(Deviation, SeesASmallError) {
  const Plan plan(
      describe({.width = 16, .height = 2, .depth = 12}, "ffv1", grade("llog", "rec709")));
  const Picture source = allocate_picture(plan.source);
  const Picture output = allocate_picture(plan.output);
  fill_with_noise(source, 1);
  reference::run(plan, source, output);
  EXPECT_EQ(reference::measure(plan, source, output).codes, 0);
  output.set_sample(2, 5, 1, output.sample(2, 5, 1) + 3);
  EXPECT_GT(reference::measure(plan, source, output).codes, 1.9);
}

}  // namespace
}  // namespace rushes
