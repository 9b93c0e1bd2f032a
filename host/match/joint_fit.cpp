#include "host/match/joint_fit.h"

#include <algorithm>

#include "host/base/stop.h"
#include "host/match/least_squares.h"

namespace rushes::match {
namespace {

using Family = CurveModel::Family;

// Each prior is centred on CurveModel's default.
struct Prior {
  Family family;
  double CurveModel::*member;
  double deviation;
  double lowest;
  double highest;
  bool of_logarithm = false;
};
constexpr Prior kPriors[] = {{Family::Log, &CurveModel::slope, 0.3, 0.1, 1, true},
                             {Family::Log, &CurveModel::black, 0.03, -0.05, 0.25},
                             {Family::Log, &CurveModel::toe, 0.05, 0, 0.35},
                             {Family::Gamma, &CurveModel::gamma, 0.3, 1.2, 3.5},
                             {Family::Gamma, &CurveModel::offset, 0.05, 0.001, 0.2}};
// How much of one channel goes into another, as a share of that channel's own gain.
constexpr double kMixingDeviation = 0.25;

// Neighbouring samples err together, so more than this many count as no more evidence.
constexpr double kIndependentSamples = 200;

double evidence_of_each(const Samples& samples) {
  return std::min(1.0, kIndependentSamples / static_cast<double>(samples.size()));
}

// A typical curve of each family that is allowed, or else the known curve.
std::vector<FittedCurve> starting_curves(const CurveKnowledge& knowledge) {
  if (knowledge.curve) return {*knowledge.curve};
  std::vector<FittedCurve> curves;
  for (const auto& [id, family] : kCurveFamilies) {
    if (knowledge.family.value_or(family) == family) curves.emplace_back(CurveModel{family});
  }
  return curves;
}

// Calls visit(prior, model) for each parameter of the curves that are not held fixed.
template <class AnyFit, class Visit>
void for_each_parameter(AnyFit& fit, Visit visit) {
  for (auto* side : {&fit.reference, &fit.source}) {
    auto& model = side->model;
    for (const Prior& prior : kPriors) {
      if (model && prior.family == model->family) visit(prior, *model);
    }
  }
}

std::vector<Unknown> unknowns_of(const Fit& fit) {
  std::vector<Unknown> unknowns;
  for (const Vector3& row : fit.matrix.rows) {
    for (const double value : row) unknowns.push_back({value});
  }
  for_each_parameter(fit, [&](const Prior& prior, const CurveModel& model) {
    unknowns.push_back({model.*prior.member, prior.lowest, prior.highest});
  });
  return unknowns;
}

Fit with_values(Fit fit, std::span<const double> values) {
  auto next = values.begin();
  for (Vector3& row : fit.matrix.rows) {
    for (double& value : row) value = *next++;
  }
  for_each_parameter(fit,
                     [&](const Prior& prior, CurveModel& model) { model.*prior.member = *next++; });
  for (FittedCurve* side : {&fit.reference, &fit.source}) {
    if (const auto& model = side->model) side->curve = model->curve();
  }
  return fit;
}

// How unusual the fit is, in standard deviations.
std::vector<double> surprises(const Fit& fit) {
  std::vector<double> all;
  const auto& rows = fit.matrix.rows;
  for (int i = 0; i < 3; ++i) {
    for (const int j : {(i + 1) % 3, (i + 2) % 3})
      all.push_back(rows[i][j] / std::abs(rows[i][i]) / kMixingDeviation);
  }
  for_each_parameter(fit, [&](const Prior& prior, const CurveModel& model) {
    const double value = model.*prior.member;
    const double usual = CurveModel{}.*prior.member;
    all.push_back((prior.of_logarithm ? std::log(value / usual) : value - usual) / prior.deviation);
  });
  return all;
}

std::vector<double> errors_in_sigmas(const Fit& fit, const Samples& samples) {
  std::vector<double> errors = fit.errors(samples);
  for (std::size_t i = 0; i < samples.size(); ++i) errors[i] /= samples[i].sigma;
  return errors;
}

// A Cauchy loss, on the scale of the errors that remain.
std::vector<double> robust_weights(const Fit& fit, const Samples& samples) {
  std::vector<double> weights = errors_in_sigmas(fit, samples);
  const double scale = std::max(quantile(weights, 0.5), 0.1);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    weights[i] = std::sqrt(evidence_of_each(samples)) /
                 (samples[i].sigma * std::hypot(scale, weights[i] / 2));
  }
  return weights;
}

Fit improve(const Samples& samples, Fit fit, int rounds) {
  constexpr int kStepsInRound = 12;
  for (int round = 0; round < rounds; ++round) {
    throw_if_stopped();
    const std::vector<double> weights = robust_weights(fit, samples);
    const auto residuals = [&](std::span<const double> values, std::span<double> into) {
      const Fit trial = with_values(fit, values);
      auto next = std::ranges::copy(surprises(trial), into.begin()).out;
      for (std::size_t i = 0; i < samples.size(); ++i) {
        for (const double codes : trial.miss(samples[i])) *next++ = weights[i] * codes;
      }
    };
    std::vector<Unknown> unknowns = unknowns_of(fit);
    minimise(unknowns, surprises(fit).size() + 3 * samples.size(), residuals, kStepsInRound);
    std::vector<double> values(unknowns.size());
    std::ranges::transform(unknowns, values.begin(), &Unknown::value);
    fit = with_values(fit, values);
  }
  return fit;
}

// A pure power is so steep near black that a free fit bends both curves to avoid it, long before
// the matrix is right. So the reference's curve is held at first.
Fit improve_from_pure_power(const Samples& samples, const FittedCurve& source) {
  const CurveModel power{.family = Family::Gamma, .gamma = 2.3, .offset = 0.002};
  const FittedCurve held(power.curve());
  Fit fit = improve(samples, {held, source, channel_gains(samples, held, source)}, 5);
  fit.reference = power;
  return improve(samples, fit, 2);
}

// Twice the negative logarithm of the fit's probability, but for a constant.
double unlikeliness(const Fit& fit, const Samples& samples) {
  double sum = 0;
  for (const double error : errors_in_sigmas(fit, samples))
    sum += 3 * evidence_of_each(samples) * std::log(error * error + 0.01);
  for (const double surprise : surprises(fit)) sum += surprise * surprise;
  return sum;
}

}  // namespace

Fit fit_jointly(const Samples& samples, const CurveKnowledge& reference,
                const CurveKnowledge& source) {
  // Enough to choose by, at a third of the cost.
  const Samples some = evenly_from(samples, 400);
  std::vector<Fit> fits;
  for (const FittedCurve& first : starting_curves(reference)) {
    for (const FittedCurve& second : starting_curves(source))
      fits.push_back(improve(some, {first, second, channel_gains(some, first, second)}, 5));
  }
  constexpr double kCloseFit = 1;
  const auto is_close = [&](const Fit& fit) { return fit.median_error(some) < kCloseFit; };
  if (!reference.curve && reference.family != Family::Log && std::ranges::none_of(fits, is_close)) {
    for (const FittedCurve& second : starting_curves(source))
      fits.push_back(improve_from_pure_power(some, second));
  }
  return refit_jointly(samples, std::ranges::min(fits, {}, [&](const Fit& fit) {
                         return unlikeliness(fit, samples);
                       }));
}

void correct_for_averaging(Samples& samples, const Fit& fit) {
  for (Sample& sample : samples) {
    const auto matched = [&](double deviations) {
      return fit.apply(Affine{Matrix3::gain(deviations), sample.source.signal}(sample.spread));
    };
    const Vector3 under = matched(-1);
    const Vector3 middle = matched(0);
    const Vector3 over = matched(1);
    for (int c = 0; c < 3; ++c) sample.reference.signal[c] -= (under[c] + over[c]) / 2 - middle[c];
  }
}

Fit refit_jointly(const Samples& samples, const Fit& start) { return improve(samples, start, 2); }

}  // namespace rushes::match
