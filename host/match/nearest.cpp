#include "host/match/nearest.h"

#include <algorithm>

#include "host/match/least_squares.h"

namespace rushes::match {
namespace {

constexpr int kPoints = 48;
constexpr std::size_t kNearest = 3;

CurveLikeness likeness(const MatchedCamera& camera, const TransferFunction& transfer,
                       double darkest, double lightest) {
  const Curve estimate = camera.curve();
  // Were this the camera's curve, its codes might be read in another range.
  const Affine reread = camera.reread_as({&transfer, &gamut_named(transfer.gamuts.front())});
  const auto signal_of = [&](double read) { return reread({read, read, read})[1]; };
  const auto residuals = [&](std::span<const double> log_gain, std::span<double> into) {
    for (int i = 0; i < kPoints; ++i) {
      const double read = std::lerp(darkest, lightest, i / (kPoints - 1.0));
      const double light = estimate.decode(read) * std::exp(log_gain[0]);
      into[i] = kCodes * (transfer.curve.encode(light) - signal_of(read));
    }
  };
  const double start = transfer.curve.decode(signal_of(lightest)) / estimate.decode(lightest);
  Unknown log_gain{start > 0 ? std::log(start) : 0};
  minimise({&log_gain, 1}, kPoints, residuals, 20);

  std::vector<double> misses(kPoints);
  residuals({&log_gain.value, 1}, misses);
  double squares = 0;
  for (const double miss : misses) squares += miss * miss;
  return {&transfer, std::sqrt(squares / kPoints)};
}

}  // namespace

std::vector<CurveLikeness> nearest_curves(const MatchedCamera& camera, double darkest,
                                          double lightest) {
  if (!camera.estimate) return {};
  std::vector<CurveLikeness> all;
  for (const TransferFunction& transfer : transfer_functions())
    all.push_back(likeness(camera, transfer, darkest, lightest));
  std::ranges::stable_sort(all, {}, &CurveLikeness::codes);
  all.resize(kNearest);
  return all;
}

}  // namespace rushes::match
