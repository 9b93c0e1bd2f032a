#include "host/match/paper_fit.h"

#include <algorithm>
#include <random>

#include "host/base/stop.h"
#include "host/match/least_squares.h"

namespace rushes::match {
namespace {

using Family = CurveModel::Family;

constexpr int kBins = 40;
constexpr int kMaxTurns = 40;
constexpr double kSettled = 1e-4;

// A curve in the paper's terms. The power laws have no gain, so each curve must carry its exposure:
//
//   log    y = black + slope log10(1 + gain x)
//   gamma  y = x^(1 / gamma)
//   known  y = known(gain x)
class PaperCurve {
 public:
  // A log starts anywhere plausible, and must stay so: greys alone let both curves drift together.
  PaperCurve(FittedCurve shape, std::mt19937& random) : shape_(std::move(shape)) {
    const auto between = [&](double low, double high) {
      return low + (high - low) * std::ldexp(static_cast<double>(random()), -32);
    };
    if (!shape_.model) {
      unknowns_ = {{0, -10, 10}};
    } else if (shape_.model->family == Family::Log) {
      unknowns_ = {{between(-0.3, 0.3), -10, 10},
                   {between(0.22, 0.32), 0.15, 0.6},
                   {between(0.07, 0.12), 0, 0.2}};
    } else {
      unknowns_ = {{between(2.0, 2.4), 1.05, 5}};
    }
    adopt(values());
  }

  const FittedCurve& shape() const { return shape_; }
  Vector3 decode(const Vector3& signal) const {
    return Matrix3::gain(1 / gain_) * shape_.decode(signal);
  }
  double encode(double light) const { return shape_.curve.encode(light * gain_); }

  struct Knot {
    double light;
    double signal;
    double weight;
  };

  // Returns the most that the curve has moved at any knot.
  double fit_through(const std::vector<Knot>& knots) {
    if (knots.empty()) return 0;
    const PaperCurve before = *this;
    const auto residuals = [&](std::span<const double> values, std::span<double> into) {
      adopt(values);
      std::ranges::transform(knots, into.begin(), [&](const Knot& knot) {
        return knot.weight * (encode(knot.light) - knot.signal);
      });
    };
    minimise(unknowns_, knots.size(), residuals, 50);
    adopt(values());
    double moved = 0;
    for (const Knot& knot : knots)
      moved = std::max(moved, std::abs(encode(knot.light) - before.encode(knot.light)));
    return moved;
  }

 private:
  std::vector<double> values() const {
    std::vector<double> all(unknowns_.size());
    std::ranges::transform(unknowns_, all.begin(), &Unknown::value);
    return all;
  }

  void adopt(std::span<const double> values) {
    if (shape_.model && shape_.model->family == Family::Gamma) {
      shape_ = CurveModel{.family = Family::Gamma, .gamma = values[0], .offset = 0};
      return;
    }
    gain_ = std::exp(values[0]);
    if (shape_.model) shape_ = CurveModel{.slope = values[1], .black = values[2], .toe = values[2]};
  }

  FittedCurve shape_;
  std::vector<Unknown> unknowns_;
  double gain_ = 1;
};

double colourfulness(const Sample& sample) {
  const auto of = [](const Vector3& v) {
    const auto [least, most] = std::ranges::minmax(v);
    return 3 * (most - least) / (v[0] + v[1] + v[2]);
  };
  return std::max(of(sample.reference.signal), of(sample.source.signal));
}

// A chart's grey scale; else the achromatic samples; else the least coloured fifth.
Samples greys_among(Samples samples) {
  constexpr std::ptrdiff_t kMin = 20;
  constexpr std::ptrdiff_t kMinOnChart = 4;
  if (std::ranges::count_if(samples, &Sample::on_grey_scale) >= kMinOnChart) {
    std::erase_if(samples, [](const Sample& sample) { return !sample.on_grey_scale; });
    return samples;
  }
  std::ranges::stable_sort(samples, {}, colourfulness);
  const auto achromatic =
      std::ranges::lower_bound(samples, 0.1, {}, colourfulness) - samples.begin();
  samples.resize(achromatic >= kMin ? achromatic : (samples.size() + 4) / 5);
  return samples;
}

// Linearises one camera's greys and bins them by level. In each bin, the exponent that best takes
// the other camera's signals to that light gives one point of the other's curve.
std::vector<PaperCurve::Knot> power_laws(const Samples& greys, const PaperCurve& curve,
                                         Sighting Sample::*linearised, Sighting Sample::*other) {
  struct Grey {
    Vector3 light;
    Vector3 signal;  // the other camera's
    double level;
  };
  std::vector<Grey> points;
  for (const Sample& grey : greys) {
    const Vector3 light = curve.decode((grey.*linearised).signal);
    if (std::ranges::min(light) > 1e-4)
      points.push_back({light, (grey.*other).signal, std::log(light[0] + light[1] + light[2])});
  }
  if (points.empty()) return {};
  const auto [darkest, lightest] = std::ranges::minmax(points, {}, &Grey::level);

  struct Bin {
    double products = 0;
    double squares = 0;
    double signals = 0;
    double count = 0;
  };
  std::vector<Bin> bins(kBins);
  for (const Grey& grey : points) {
    // A grey's three channels share an interval, and so an exponent.
    const double share = (grey.level - darkest.level) / (lightest.level - darkest.level + 1e-9);
    Bin& bin = bins[static_cast<int>(share * kBins)];
    for (int c = 0; c < 3; ++c) {
      const double log_signal = std::log(grey.signal[c]);
      bin = {bin.products + std::log(grey.light[c]) * log_signal,
             bin.squares + log_signal * log_signal, bin.signals + grey.signal[c], bin.count + 1};
    }
  }
  std::vector<PaperCurve::Knot> knots;
  for (const Bin& bin : bins) {
    if (bin.count == 0) continue;
    const double signal = bin.signals / bin.count;
    knots.push_back({std::pow(signal, bin.products / bin.squares), signal, std::sqrt(bin.count)});
  }
  return knots;
}

}  // namespace

Fit fit_as_published(const Samples& samples, const FittedCurve& first, const FittedCurve& second) {
  const Samples greys = greys_among(samples);
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same inputs, the same file
  PaperCurve reference(first, random);
  PaperCurve source(second, random);
  const auto fit_reference = [&] {
    return reference.fit_through(power_laws(greys, source, &Sample::source, &Sample::reference));
  };
  // A known curve is the better one to start from.
  if (!second.model) fit_reference();
  for (int turn = 0; turn < kMaxTurns; ++turn) {
    throw_if_stopped();
    const double moved =
        source.fit_through(power_laws(greys, reference, &Sample::reference, &Sample::source));
    if (std::max(moved, fit_reference()) < kSettled) break;
  }

  Fit fit{reference.shape(), source.shape()};
  std::vector<Vector3> from;
  std::vector<Vector3> to;
  for (const Sample& sample : samples) {
    from.push_back(fit.source.decode(sample.source.signal));
    to.push_back(fit.reference.decode(sample.reference.signal));
  }
  fit.matrix = has_colours(samples, fit.source) ? best_matrix(from, to)
                                                : channel_gains(samples, fit.reference, fit.source);
  return fit;
}

}  // namespace rushes::match
