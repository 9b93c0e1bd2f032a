#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/colour/reference.h"
#include "tests/host/colour/vectors.h"

namespace rushes {
namespace {

const Curve& curve_of(const VectorRow& row) {
  return colour_space_named(row.text("id")).transfer->curve;
}

TEST(PublishedValues, MakersCodes) {
  for (const VectorRow& row : read_vectors("makers.csv")) {
    const double scale = row["bits"] == 8 ? 1023.0 / 4 : std::exp2(row["bits"]) - 1;
    EXPECT_NEAR(curve_of(row).encode(row["reflectance"]) * scale, row["code"], 1)
        << row.text("id") << " at " << row["reflectance"];
  }
}

TEST(PublishedValues, EveryCurveEncodesAndDecodes) {
  std::set<const Curve*> tested;
  for (const VectorRow& row : read_vectors("curves.csv")) {
    SCOPED_TRACE(row.text("id") + " at " + row.text("reflectance"));
    const Curve& curve = curve_of(row);
    tested.insert(&curve);
    const double x = row["reflectance"];
    EXPECT_NEAR(curve.encode(x), row["signal"], 2e-9);
    // Published segments do not always meet, and some curves have no negative side.
    const bool at_join = std::ranges::any_of(curve.segments, [&](const Segment& k) {
      return std::abs(k.s_under - row["signal"]) < 1e-3;
    });
    if (!at_join && x > 0 && (!curve.is_pq() || row["signal"] <= 1)) {
      EXPECT_NEAR(curve.decode(row["signal"]), x, 1e-7 * std::max(x, 1.0));
    }
  }
  EXPECT_EQ(tested.size(), transfer_functions().size());
}

TEST(PublishedValues, EveryGamutsMatrix) {
  const std::vector<VectorRow> rows = read_vectors("matrices.csv");
  EXPECT_EQ(rows.size(), gamuts().size());
  for (const VectorRow& row : rows) {
    const Matrix3 matrix = gamut_matrix(gamut_named(row.text("id")), gamut_named("bt709"));
    for (int i = 0; i < 9; ++i) {
      EXPECT_NEAR(matrix.rows[i / 3][i % 3],
                  row["m" + std::to_string(i / 3) + std::to_string(i % 3)], 1e-9)
          << row.text("id");
    }
  }
}

TEST(PublishedValues, TheDailiesRendering) {
  const Affine to_codes = codes_to_signal({.depth = 10}, {}).inverse();
  for (const VectorRow& row : read_vectors("rendering.csv")) {
    SCOPED_TRACE(row.text("name") + " " + row.text("r"));
    const Transform transform = signal_transform({.from = colour_space_named("linear/bt2020"),
                                                  .to = colour_space_named("rec709"),
                                                  .clip = row["clip"]});
    const Vector3 signal = reference::apply(transform, {row["r"], row["g"], row["b"]});
    const Vector3 expected_signal{row["out_r"], row["out_g"], row["out_b"]};
    const Vector3 expected_codes{row["y10"], row["cb10"], row["cr10"]};
    for (int c = 0; c < 3; ++c) {
      EXPECT_NEAR(signal[c], expected_signal[c], 1e-7);
      EXPECT_NEAR(to_codes(signal)[c], expected_codes[c], 0.5001);
    }
  }
}

// ARRI's design keeps grey at code 400 and black at 95 for every exposure index.
TEST(PublishedValues, LogC3AtEveryExposureIndex) {
  ColourSpace space = colour_space_named("LogC");
  for (const int index : {160, 200, 250, 320, 400, 500, 640, 800, 1000, 1280, 1600}) {
    space.exposure_index = index;
    EXPECT_NEAR(space.curve().encode(0.18) * 1023, 400, 0.01) << index;
    EXPECT_NEAR(space.curve().encode(0) * 1023, 95, 0.1) << index;
    if (index <= 1280) {
      EXPECT_NEAR(default_clip(space), 36.0 * index / 800, 0.02 * 36 * index / 800) << index;
    }
  }
}

TEST(PublishedValues, CanonLogsLatitude) {
  ColourSpace space = colour_space_named("clog");
  for (const auto& [iso, percent] :
       {std::pair(320, 300), {400, 378}, {640, 600}, {850, 801}, {20000, 801}}) {
    space.exposure_index = iso;
    EXPECT_NEAR(default_clip(space), 0.9 * percent / 100, 0.03);
  }
}

TEST(Range, TheThreeScales) {
  const auto luma = [](int depth, Range range, double code) {
    const double neutral = 128 << (depth - 8);
    return codes_to_signal({.depth = depth}, {range})({code, neutral, neutral})[1];
  };
  EXPECT_NEAR(luma(10, Range::Full, 1023), 1, 1e-12);
  EXPECT_NEAR(luma(10, Range::Video, 940), 1, 1e-12);
  EXPECT_NEAR(luma(12, Range::Video, 256), 0, 1e-12);
  EXPECT_NEAR(luma(10, Range::Ire, 351), 351.0 / 1023, 1e-12);
  EXPECT_NEAR(luma(8, Range::Ire, 95), 380.0 / 1023, 1e-12);
}

// SMPTE RP 219's 100% red, and its counterparts in BT.2111 and BT.601.
TEST(Range, RedInEachMatrix) {
  const std::pair<YccMatrix, Vector3> bars[] = {{YccMatrix::Bt709, {250, 409, 960}},
                                                {YccMatrix::Bt2020, {294, 387, 960}},
                                                {YccMatrix::Bt601, {326, 361, 960}}};
  for (const auto& [matrix, codes] : bars) {
    const Vector3 got = codes_to_signal({.depth = 10}, {Range::Video, matrix}).inverse()({1, 0, 0});
    for (int c = 0; c < 3; ++c) EXPECT_NEAR(got[c], codes[c], 0.5);
  }
}

}  // namespace
}  // namespace rushes
