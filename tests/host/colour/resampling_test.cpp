#include "host/colour/resampling.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "host/frame/orientation.h"

namespace rushes {
namespace {

template <class Source>
double filtered(const AxisFilter& filter, int output, Source source) {
  double sum = 0;
  for (int tap = 0; tap < filter.taps; ++tap) {
    sum += filter.weights[output * filter.taps + tap] *
           source(filter.first[output] + tap * filter.step);
  }
  return sum;
}

// If each sample holds its own position, each output must hold the output's.
TEST(Resampling, ChromaLandsAtItsSiting) {
  for (const double siting : {0.0, 0.5}) {
    for (const bool by_field : {false, true}) {
      const AxisFilter filter = make_filter({64, 1, siting, by_field, 1, 32}, {.length = 64});
      for (int i = 4; i < 60; ++i) {
        EXPECT_NEAR(filtered(filter, i, [&](int j) { return 2 * j + siting; }), i, 1e-5);
      }
    }
  }
}

TEST(Resampling, ScalingKeepsPicturesCentred) {
  for (const int lowres : {1, 2}) {
    const AxisFilter filter =
        make_filter({600, 0, 0, false, lowres, 600 / lowres}, {.length = 200});
    for (int i = 4; i < 196; ++i) {
      EXPECT_NEAR(filtered(filter, i, [&](int j) { return (j + 0.5) * lowres; }), (i + 0.5) * 3,
                  0.03);
    }
  }
}

TEST(Resampling, AUniformKernelIsItsTable) {
  const auto source = [](int j) { return std::sin(std::clamp(j, 0, 99) * 1.7); };
  const std::pair<SampleGrid, Span> cases[] = {{{100, 0, 0, false, 1, 100}, {.length = 50}},
                                               {{200, 1, 0, false, 1, 100}, {.length = 100}},
                                               {{200, 1, 0.5, false, 1, 100}, {.length = 100}},
                                               {{200, 1, 0, false, 1, 100}, {.length = 50}}};
  for (const auto& [grid, span] : cases) {
    const AxisFilter filter = make_filter(grid, span);
    ASSERT_EQ(filter.shape, AxisFilter::Shape::Uniform);
    for (int i = 0; i < span.length; ++i) {
      double sum = 0;
      int at = filter.kernel.first + i * filter.kernel.pitch;
      for (const float weight : filter.kernel.weights) sum += weight * source(at++);
      EXPECT_NEAR(sum, filtered(filter, i, source), 1e-6);
    }
  }
}

TEST(Resampling, FieldsNeverMix) {
  for (const int shift : {0, 1}) {
    const AxisFilter filter =
        make_filter({1080, shift, 0.5 * shift, true, 1, 1080 >> shift}, {.length = 486});
    for (int i = 0; i < 486; ++i)
      EXPECT_NEAR(filtered(filter, i, [](int j) { return j % 2; }), i % 2, 1e-5);
  }
}

TEST(Resampling, DetailTooFineForTheOutputIsRemovedAndTheRestKept) {
  const AxisFilter filter = make_filter({900, 0, 0, false, 1, 900}, {.length = 300});
  const auto amplitude = [&](double cycles_per_pixel) {
    double peak = 0;
    for (int i = 10; i < 290; ++i) {
      peak = std::max(peak, filtered(filter, i, [&](int j) {
                        return std::sin(2 * std::numbers::pi * cycles_per_pixel * j);
                      }));
    }
    return peak;
  };
  EXPECT_GT(amplitude(0.083), 0.97);
  for (const double fine : {0.27, 0.31, 0.41, 0.49}) EXPECT_LT(amplitude(fine), 0.02) << fine;
}

TEST(Framing, PadsCropsAndDesqueezes) {
  using Kind = SizeRequest::Kind;
  const Layout cinema{.width = 4096, .height = 2160};
  const Framing padded = frame_picture(cinema, {}, {Kind::Exact, 1920, 1080});
  EXPECT_EQ(std::pair(padded.y.start, padded.y.length), std::pair(34, 1012));
  const Framing cropped = frame_picture(cinema, {}, {Kind::Exact, 1920, 1080, Fit::Crop});
  EXPECT_NEAR(cropped.x.source_start * 4096, 128, 1e-9);
  EXPECT_NEAR(cropped.x.source_length * 4096, 3840, 1e-9);

  const Layout academy{.width = 2880, .height = 2160};
  EXPECT_EQ(frame_picture(academy, {}, {.desqueeze = 2}).width, 5760);
  EXPECT_EQ(frame_picture(academy, {2, 1}, {.desqueeze = 2}).pixel_aspect, Ratio{});
  EXPECT_EQ(
      frame_picture({.width = 1440, .height = 1080}, {4, 3}, {Kind::Exact, 1920, 1080}).x.length,
      1920);
}

TEST(Orientation, ChromaSitingFollowsTheSamples) {
  const Layout left{.width = 64, .height = 32, .chroma_shift_x = 1};
  const Layout turned = reoriented(left, {.transpose = true, .mirror_y = true});
  EXPECT_EQ(std::pair(turned.chroma_shift_x, turned.chroma_shift_y), std::pair(0, 1));
  EXPECT_EQ(turned.siting_y, 1);
}

}  // namespace
}  // namespace rushes
