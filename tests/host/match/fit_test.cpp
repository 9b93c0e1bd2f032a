#include <gtest/gtest.h>

#include "host/match/image.h"
#include "host/match/least_squares.h"

namespace rushes::match {
namespace {

// Rosenbrock's valley has its floor at (1, 1), and along any line x = c at y = c^2.
void valley(std::span<const double> at, std::span<double> residuals) {
  residuals[0] = 10 * (at[1] - at[0] * at[0]);
  residuals[1] = 1 - at[0];
}

TEST(LeastSquares, FindsTheFloorOfACurvedValley) {
  Unknown unknowns[] = {{-1.2}, {1}};
  minimise(unknowns, 2, valley, 100);
  EXPECT_NEAR(unknowns[0].value, 1, 1e-4);
  EXPECT_NEAR(unknowns[1].value, 1, 1e-4);
}

TEST(LeastSquares, StopsAtABound) {
  Unknown unknowns[] = {{.value = -1.2, .highest = 0.5}, {1}};
  minimise(unknowns, 2, valley, 200);
  EXPECT_NEAR(unknowns[0].value, 0.5, 1e-3);
  EXPECT_NEAR(unknowns[1].value, 0.25, 0.02);
}

TEST(LeastSquares, RecoversAMatrixFromItsPairs) {
  const Matrix3 found = best_matrix({{1, 0, 0}, {0, 2, 0}, {0, 0, 1}, {1, 2, 1}},
                                    {{0.8, 0.1, 0}, {0.4, 1.8, 0.2}, {0, 0, 0.9}, {1.2, 1.9, 1.1}});
  const double expected[3][3] = {{0.8, 0.2, 0}, {0.1, 0.9, 0}, {0, 0.1, 0.9}};
  for (int i = 0; i < 9; ++i) EXPECT_NEAR(found.rows[i / 3][i % 3], expected[i / 3][i % 3], 1e-12);
}

// Its rows rise from black to `brightest`, and are cut off at `ceiling`.
Image ramp(float brightest, float ceiling) {
  Image image{100, 400};
  for (int y = 0; y < image.height; ++y)
    image.rgb.resize(image.rgb.size() + 300,
                     std::min(brightest * static_cast<float>(y) / 400, ceiling));
  return image;
}

TEST(MatchImage, ASensorsCeilingIsASpikeAtTheTop) {
  EXPECT_NEAR(sensor_ceiling(ramp(0.9F, 0.7F))[1], 0.7, 0.02);
  EXPECT_GT(sensor_ceiling(ramp(0.7F, 1))[1], 1);
}

TEST(MatchImage, TheTonalSpanLeavesOutOnePercentAtEachEnd) {
  // It works on means of four rows, so it may be out by that much of the ramp.
  EXPECT_NEAR(tonal_span(ramp(0.5F, 1)), 0.98 * 0.5 * 1023, 0.011 * 0.5 * 1023);
}

}  // namespace
}  // namespace rushes::match
