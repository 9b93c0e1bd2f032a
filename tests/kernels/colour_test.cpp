#include <cmath>
#include <functional>

#include "host/codec/table.h"
#include "host/colour/baking.h"
#include "host/colour/reference.h"
#include "host/frame/noise.h"
#include "tests/host/colour/vectors.h"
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
                          .source_representation = {Range::Full},
                          .framing = frame_picture(source, {}, size)};
  description.output = codec_named(codec).layout(description.framing.width,
                                                 description.framing.height, source.fields);
  colours.float_output = description.output.is_float();
  description.transform = signal_transform(colours);
  return description;
}

constexpr Layout kFloats{.width = 150, .height = 2, .depth = kFloatDepth, .rgb = true};

// Fills a picture with what `signal_of(a, b)` gives, for a within +-1 and b from 0 to 1.
void fill_with(const Picture& picture, const std::function<Vector3(double, double)>& signal_of) {
  const Affine to_codes = codes_to_signal(picture.layout, {Range::Full}).inverse();
  Random random(1);
  for (int y = 0; y < picture.layout.height; ++y) {
    for (int x = 0; x < picture.layout.width; ++x) {
      const double a = 2 * random.unit() - 1;
      const Vector3 codes = to_codes(signal_of(a, random.unit()));
      for (int c = 0; c < 3; ++c) picture.set_sample(c, x, y, codes[c]);
    }
  }
}

// Bright colours whose red, in the target's gamut, has cancelled to within rounding of `red`.
void fill_with_cancelling(const Picture& picture, const Grade& colours, double red) {
  const Matrix3 back = gamut_matrix(*colours.to->gamut, *colours.from.gamut);
  const Transform encode = Transform().then(Affine{back}).then(step::Encode{colours.from.curve()});
  fill_with(picture, [&](double a, double b) {
    const double peak = std::exp2(9 * b - 3);
    return reference::apply(encode, {red + 1e-6 * a * peak, peak, peak / 2});
  });
}

class ColourKernel : public KernelTest {
 protected:
  void expect_match(const Description& description) {
    expect_match(description, [this](const Picture& source) { fill_with_noise(source, ++seed_); });
  }

  void expect_match(const Description& description,
                    const std::function<void(const Picture&)>& fill) {
    const Plan plan(description);
    const GuardedPicture source(plan.source);
    const GuardedPicture output(plan.output);
    fill(source);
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
  for (const TransferFunction& transfer : transfer_functions()) {
    SCOPED_TRACE(transfer.id);
    expect_match(describe(source, "ffv1", grade(transfer.id, "rec709")));
    expect_match(describe(source, "ffv1", grade(transfer.id, "rec709", Rendering::Plain)));
    expect_match(describe(source, "exr", grade(transfer.id, "linear")));
    expect_match(describe(source, "png", grade("llog", transfer.id)));
    expect_match(describe(source, "ffv1", grade("slog3", transfer.id, Rendering::Plain)));
  }
}

TEST_P(ColourKernel, ChannelsThatCancelWhereTheTargetIsSteepOrSteps) {
  for (const TransferFunction& target : transfer_functions()) {
    SCOPED_TRACE(target.id);
    std::vector<double> places{0};
    for (const Segment& k : target.curve.segments) {
      if (k.c != 0) places.push_back(-k.c / k.b);
      if (k.x_under < kUnbounded) places.push_back(k.x_under);
    }
    const Grade colours = grade("logc4", std::string(target.id) + "/bt709", Rendering::Plain);
    for (const double place : places) {
      expect_match(describe(kFloats, "png", colours),
                   [&](const Picture& source) { fill_with_cancelling(source, colours, place); });
    }
  }
}

TEST_P(ColourKernel, SignalsBesideEveryStepInTheSource) {
  for (const TransferFunction& camera : transfer_functions()) {
    SCOPED_TRACE(camera.id);
    Grade colours = grade(camera.id, "rec709", Rendering::Plain);
    colours.exposure_stops = 2;
    for (const Segment& k : camera.curve.segments) {
      if (k.s_under == kUnbounded) continue;
      expect_match(describe(kFloats, "png", colours), [&](const Picture& source) {
        fill_with(source, [&](double a, double b) {
          return Vector3{k.s_under + 1e-7 * a, k.s_under * b, k.s_under};
        });
      });
    }
  }
}

// N-Log's segments meet at code 452, with a step, and Nikon gives that code to the upper one.
TEST_P(ColourKernel, ACodeExactlyOnAStep) {
  for (const SizeRequest& size : {SizeRequest{}, {SizeRequest::Kind::Exact, 23, 23}}) {
    const Plan plan(describe({.width = 37, .height = 20, .depth = 10}, "exr",
                             grade("nlog", "linear/bt2020"), size));
    const Picture source = allocate_picture(plan.source);
    const Picture output = allocate_picture(plan.output);
    for (int i = 0; i < kPlanes * 37 * 20; ++i)
      source.set_sample(i % 3, i / 3 % 37, i / 3 / 37, i % 3 == 0 ? 452 : 512);
    executor.set_plan(plan);
    executor.run(source, output);
    EXPECT_LE(reference::measure(plan, source, output).codes, 0.1);
    if (size.kind == SizeRequest::Kind::Source) {
      EXPECT_NEAR(output.sample(1, 9, 9), std::exp((452.0 - 619) / 150), 1e-6);
    }
  }
}

TEST_P(ColourKernel, ScalingBesideTheSun) {
  Layout still = kFloats;
  still.height = 12;
  expect_match(describe(still, "png", grade("linear", "pq/bt709"), {SizeRequest::Kind::Half}),
               [](const Picture& source) {
                 // Shrinking to half cancels this pattern exactly.
                 int x = 0;
                 fill_with(source, [&](double /*a*/, double b) {
                   const double light = (x++ % 2 == 0 ? 1e3 : -1e3) + 1e-3 * b;
                   return Vector3{light, light, light};
                 });
               });
}

TEST_P(ColourKernel, ALookWithACliff) {
  constexpr int kPoints = 1 << 16;
  std::vector<float> curve(3 * kPoints, 0);
  std::fill(curve.begin() + 3 * kPoints / 2, curve.end(), 1);
  Grade colours = grade("vlog", "rec709");
  colours.exposure_stops = 1;
  colours.look = Look{Transform().then(step::Table1D(curve))};
  const Curve log = colours.from.curve();
  expect_match(describe(kFloats, "png", colours), [&](const Picture& source) {
    fill_with(source, [&](double a, double b) {
      return Vector3{log.encode(log.decode(0.5 + a / kPoints) / 2), b, b};
    });
  });
}

TEST_P(ColourKernel, ACdlThatLeavesNothingOfThePicture) {
  Grade colours = grade("llog", "pq");
  colours.exposure_stops = 1;
  colours.cdl = Cdl{{0, 0, 0}, {0, 0.3, 0.6}, {0.5, 1, 2}, 0};
  expect_match(describe({.width = 20, .height = 2, .depth = 12}, "ffv1", colours));
}

TEST_P(ColourKernel, NumbersThatAreNoneStayInsideTables) {
  constexpr double kHalfOfVideoRange = (16 + 235) * 128;
  Grade colours = grade("pq", "rec709");
  colours.look = Look{Transform()
                          .then(step::Table1D({0, 0, 0, 1, 1, 1}))
                          .then(step::Table3D(2, std::vector<float>(24, 0.5F)))};
  const Plan plan(describe(kFloats, "png", colours, {SizeRequest::Kind::Half}));
  const Picture source = allocate_picture(plan.source);
  const Picture output = allocate_picture(plan.output);
  fill_with(source, [](double a, double b) {
    return Vector3{b < 0.05 ? a * kUnbounded : b, b, b > 0.95 ? std::nan("") : b};
  });
  executor.set_plan(plan);
  executor.run(source, output);
  for (int x = 0; x < plan.output.width; ++x) EXPECT_EQ(output.sample(0, x, 0), kHalfOfVideoRange);
}

TEST_P(ColourKernel, PublishedCurveValues) {
  for (const VectorRow& row : read_vectors("curves.csv")) {
    const std::string space = row.text("id") + "/bt709";
    const double x = row["reflectance"];
    const bool clipped = colour_space_named(space).for_display() && (x < 0 || x > 1);
    const bool on_join =
        std::ranges::any_of(colour_space_named(space).transfer->curve.segments,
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
    const std::string space = "linear/" + row.text("id");
    for (int primary = 0; primary < 3; ++primary) {
      Vector3 pure{};
      Vector3 column{};
      pure[primary] = 1;
      for (int c = 0; c < 3; ++c)
        column[c] = row["m" + std::to_string(c) + std::to_string(primary)];
      const Vector3 as_source = convert(grade(space, "linear"), pure);
      const Vector3 as_target = convert(grade("linear", space), column);
      for (int c = 0; c < 3; ++c) {
        EXPECT_NEAR(as_source[c], column[c], 1e-6) << space;
        EXPECT_NEAR(as_target[c], pure[c], 1e-6) << space;
      }
    }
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

// Noise reaches far outside every gamut, where toes and powers turn steep.
TEST_P(ColourKernel, LooksBetweenEveryCameraAndAnother) {
  const auto all = transfer_functions();
  const Transform cube = Transform().then(step::Table3D(2, sample_cube([](auto&) {}, 2)));
  for (std::size_t i = 0; i < all.size(); ++i) {
    const std::string_view other = all[(7 * i + 3) % all.size()].id;
    SCOPED_TRACE(testing::Message() << all[i].id << " and " << other);
    Grade colours = grade(all[i].id, other);
    colours.cdl = Cdl{{1.1, 1, 0.9}, {-0.02, 0, 0.03}, {0.6, 1, 1.2}, 1.3};
    colours.cdl_in_acescct = i % 2 == 0;
    expect_match(describe({.width = 96, .height = 2, .depth = 12}, "ffv1", colours));
    colours.cdl_in_acescct = !colours.cdl_in_acescct;
    colours.look = Look{cube, colours.to};
    expect_match(describe({.width = 96, .height = 2, .depth = 12}, "ffv1", colours));
  }
}

INSTANTIATE_TEST_SUITE_P(Each, ColourKernel, testing::ValuesIn(Executor::names()), variant_name);

// Without them, the pictures that the tests above aim at them must fail.
TEST(Guards, AreNeeded) {
  const Grade colours = grade("logc4", "gamma26/bt709", Rendering::Plain);
  Plan plan(describe(kFloats, "png", colours));
  plan.ops.guard_count = 0;
  const Picture source = allocate_picture(plan.source);
  const Picture output = allocate_picture(plan.output);
  fill_with_cancelling(source, colours, 0);
  cpu::BandRenderer(plan).render(source, output);
  EXPECT_GT(reference::measure(plan, source, output).codes, 10);
}

// A guard that flagged ordinary pixels would make every daily slow.
TEST(Guards, WatchOnlyTheStepsOfADaily) {
  for (const TransferFunction& camera : transfer_functions()) {
    if (camera.use == TransferFunction::Use::Display) continue;
    const Plan plan(
        describe({.width = 2, .height = 2, .depth = 10}, "prores-hq", grade(camera.id, "rec709")));
    for (const Guard& guard : std::span(plan.ops.guards, plan.ops.guard_count)) {
      EXPECT_LT(guard.radius[0], 2e-6) << camera.id;
      EXPECT_EQ(guard.radius[1], 0) << camera.id;
    }
  }
}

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
