#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "host/colour/reference.h"
#include "host/frame/noise.h"

// A flagged pixel costs dozens of ordinary ones, so a guard that is too wide ruins the speed and
// shows in no picture.
namespace rushes {
namespace {

namespace scalar {
using Real = double;
Real splat(Real x) { return x; }
Real size_of(Real x) { return std::abs(x); }
Real scaled(Real x, Real scale, Real bias) { return x * scale + bias; }
Real at_most(Real x, Real limit) { return std::min(x, limit); }
Real at_least(Real x, Real limit) { return std::max(x, limit); }
Real greater(Real a, Real b) { return std::max(a, b); }
#define RUSHES_PIXEL inline
#include "host/colour/clearance-inl.h"
#undef RUSHES_PIXEL
}  // namespace scalar

bool flags(const Guard& guard, const Vector3& pixel) {
  return scalar::clearance(guard, pixel[0], pixel[1], pixel[2]) < 0;
}

// Of colours inside BT.709, from 5 stops under grey to 4 over, with no channel under a twentieth
// of the largest.
double fallback_share(const Grade& grade) {
  constexpr int kPixels = 200;
  Description description = copy_of({.width = 1, .height = 1, .depth = 12, .rgb = true});
  description.transform = signal_transform(grade);
  const Plan plan(description);
  const Transform record =
      Transform()
          .then(Affine{gamut_matrix(gamut_named("bt709"), *grade.from.gamut)})
          .then(step::Encode{grade.from.curve()})
          .then(codes_to_signal(plan.source, description.source_representation).inverse());
  const std::span<const Step> steps = plan.transform.steps();
  Random random(1);
  int flagged = 0;
  for (int i = 0; i < kPixels; ++i) {
    const double level = 0.18 * std::exp2(9 * random.unit() - 5);
    Vector3 light{level, level * std::pow(20, -random.unit()),
                  level * std::pow(20, -random.unit())};
    std::swap(light[0], light[random.below(3)]);
    const Vector3 codes = reference::apply(record, light);
    flagged += std::any_of(
        plan.ops.guards, plan.ops.guards + plan.ops.guard_count, [&](const Guard& guard) {
          return flags(guard, reference::apply(steps.first(guard.before), codes));
        });
  }
  return static_cast<double>(flagged) / kPixels;
}

// The grade with each way of applying a CDL, with and without a white balance before it.
void expect_few_fallbacks(Grade grade, std::string_view name) {
  // These are so steep in ordinary shadows that single precision really is too little.
  const bool steep = name == "gplog" || name == "cineon" || name == "gamma26";
  for (int looks = 0; looks < 5; ++looks) {
    grade.cdl.reset();
    if (looks > 0) grade.cdl = Cdl{{1.05, 1, 0.95}, {0.01, 0, -0.01}, {0.9, 1, 1.1}, 0.9};
    grade.cdl_in_acescct = looks > 2;
    grade.kelvin = looks > 0 && looks % 2 == 0 ? 7200 : kNeutralKelvin;
    EXPECT_LE(fallback_share(grade), steep ? 0.15 : 0.02) << name << ", looks " << looks;
  }
}

TEST(Guards, PassOrdinaryColoursFromEveryCamera) {
  for (const TransferFunction& camera : transfer_functions()) {
    const ColourSpace from = colour_space_named(camera.id);
    if (!from.for_display())
      expect_few_fallbacks({.from = from, .to = colour_space_named("rec709")}, camera.id);
  }
}

TEST(Guards, PassOrdinaryColoursToEveryTarget) {
  for (const TransferFunction& target : transfer_functions()) {
    expect_few_fallbacks({.from = colour_space_named("slog3"), .to = colour_space_named(target.id)},
                         target.id);
  }
}

TEST(Guards, PassOrdinaryColoursIntoALutForAnyCamera) {
  const Transform cube = Transform().then(step::Table3D(2, std::vector<float>(24, 0.5F)));
  for (const TransferFunction& expected : transfer_functions()) {
    expect_few_fallbacks({.from = colour_space_named("slog3"),
                          .to = colour_space_named("rec709"),
                          .look = Look{cube, colour_space_named(expected.id)}},
                         expected.id);
  }
}

}  // namespace
}  // namespace rushes
