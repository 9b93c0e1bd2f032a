#include "host/match/estimate.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/match/joint_fit.h"
#include "host/match/paper_fit.h"

namespace rushes::match {
namespace {

constexpr std::size_t kMinSceneSamples = 12;
// The rest are in codes. Errors are medians.
constexpr double kMinSpan = 80;
constexpr double kMaxError = 4;
constexpr double kUselessError = 12;

constexpr std::string_view kShootRange =
    "Shoot a subject with deep shadows, bright highlights and several colours, or a chart, with "
    "both cameras.";
constexpr std::string_view kShootTogether =
    "Shoot the same subject from nearly the same place, in the same light, or put a grey scale or "
    "a 24-patch chart in both shots.";

// Samples that a match can be made from, and the joint fit that shows it.
struct Evidence {
  Samples samples;
  Fit fit;
};

std::string both(const Request& request) {
  return request.reference.name + " and " + request.source.name;
}

Evidence weigh(const Request& request, Samples samples) {
  for (const auto& [shot, side] : {std::pair(&request.reference, &Sample::reference),
                                   std::pair(&request.source, &Sample::source)}) {
    std::vector<Vector3> colours;
    for (const Sample& sample : samples) colours.push_back((sample.*side).signal);
    if (const double span = tonal_span(colours); span < kMinSpan) {
      throw Error(fmt::format("what {} share has too little tonal range: it spans {:.0f} codes in "
                              "{}, and a curve needs {}",
                              both(request), span, shot->name, kMinSpan),
                  kShootRange);
    }
  }
  Fit fit = fit_jointly(samples, request.reference.knowledge, request.source.knowledge);
  const double error = fit.median_error(samples);
  log::debug(fmt::format("{} matches fit to {:.2f} codes", samples.size(), error));
  if (error > kUselessError) {
    const bool held = request.reference.knowledge.curve || request.source.knowledge.curve;
    throw Error(
        fmt::format("no one match explains {}: the best misses by {:.0f} codes, so {}the "
                    "light or the subject differs, or one picture is graded",
                    both(request), error, held ? "a curve that is held fixed is wrong, " : ""),
        kShootTogether);
  }
  return {std::move(samples), std::move(fit)};
}

void refuse_if_flat(const Shot& shot) {
  double span = 0;
  for (const Image& frame : shot.frames) span = std::max(span, tonal_span(frame));
  if (span >= kMinSpan) return;
  throw Error(fmt::format("{} has too little tonal range, like a flat wall: it spans {:.0f} codes, "
                          "and a curve needs {}",
                          shot.name, span, kMinSpan),
              kShootRange);
}

Evidence scene_evidence(const Request& request) {
  SceneSamples scene = gather_from_scene(request.reference, request.source, request.paired);
  if (scene.samples.size() >= kMinSceneSamples) return weigh(request, std::move(scene.samples));
  refuse_if_flat(request.reference);
  refuse_if_flat(request.source);
  if (!scene.aligned)
    throw Error(both(request) + " show nothing in common that can be aligned", kShootTogether);
  throw Error(fmt::format("{} have too few matches: {}, and a fit needs {}. The rest of what they "
                          "share is clipped, or has moved",
                          both(request), scene.samples.size(), kMinSceneSamples),
              "Expose both cameras so that the subject is not clipped, and let them share more of "
              "their view.");
}

Samples chart_samples(const Request& request, bool required) {
  const auto charts_of = [&](const Shot& shot) {
    std::vector<Chart> charts = charts_in(shot, request.grid);
    log::debug(fmt::format("{} may show {} charts", shot.name, charts.size()));
    if (required && charts.empty()) {
      throw Error("no chart was found in " + shot.name,
                  "Shoot it sharp and evenly lit, at a tenth of the frame's width or more; or pick "
                  "a frame that shows it, and give its corners.");
    }
    return charts;
  };
  const std::vector<Chart> first = charts_of(request.reference);
  if (first.empty()) return {};
  Samples samples = gather_from_charts(first, charts_of(request.source));
  if (required && samples.empty()) {
    throw Error(
        "the charts in " + both(request) + " differ, or too many patches are clipped or hidden",
        "Shoot the whole of one chart with both cameras, or give its corners in both.");
  }
  return samples;
}

// A chart and the scene together if they agree; otherwise whichever is the better founded.
Evidence find_evidence(const Request& request, std::vector<std::string>& warnings) {
  const bool required = !request.use_scene || request.reference.corners || request.source.corners;
  Samples chart = request.use_chart ? chart_samples(request, required) : Samples();
  if (chart.empty()) return scene_evidence(request);
  if (!request.use_scene) return weigh(request, std::move(chart));

  std::optional<Evidence> scene;
  try {
    scene = scene_evidence(request);
  } catch (const Error& error) {
    log::debug(fmt::format("only the chart is used, because {}", error.cause()));
  }
  // Two different scenes can be aligned by their chart, and then agree only loosely, by chance.
  if (!scene || scene->fit.median_error(scene->samples) > kMaxError)
    return weigh(request, std::move(chart));

  if (scene->fit.median_error(chart) < kMaxError) {
    chart.insert(chart.end(), scene->samples.begin(), scene->samples.end());
    return weigh(request, std::move(chart));
  }
  // A chart may have glare, stairs can pass for a grey scale, and one chart for another.
  if (!required) {
    warnings.emplace_back(
        "what may be a chart disagrees with the rest of the scene, and is left out; --chart "
        "uses it alone");
    return std::move(*scene);
  }
  warnings.emplace_back("the rest of the scene disagrees with the chart, and is left out");
  return weigh(request, std::move(chart));
}

Fit fit_by_method(const Request& request, const Samples& samples, const Fit& joint) {
  return request.method == Method::Joint ? refit_jointly(samples, joint)
                                         : fit_as_published(samples, joint.reference, joint.source);
}

// Those that a fit misses by far more than the rest go second.
std::pair<Samples, Samples> part_by_error(const Samples& samples, const Fit& fit) {
  const std::vector<double> errors = fit.errors(samples);
  const double gross_error = std::max(8 * quantile(errors, 0.5), 2 * kMaxError);
  std::pair<Samples, Samples> parts;
  for (std::size_t i = 0; i < samples.size(); ++i)
    (errors[i] > gross_error ? parts.second : parts.first).push_back(samples[i]);
  return parts;
}

// Five fits, each without a fifth of the samples. Neighbours in the picture are much alike, so
// whole regions are held out: a grid of 5 by 5, with one of each row and column at a time. A region
// has no say in which samples the fit leaves out, and none of its own is left out of the error.
std::vector<double> held_out_errors(const Request& request, Samples samples, const Fit& joint) {
  constexpr std::size_t kFolds = 5;
  const auto edge = [&](std::size_t row) {
    return samples.begin() + static_cast<std::ptrdiff_t>(row * samples.size() / kFolds);
  };
  std::ranges::stable_sort(samples, {}, [](const Sample& sample) { return sample.source.place.y; });
  std::vector<std::size_t> folds;
  for (std::size_t row = 0; row < kFolds; ++row) {
    const std::span band(edge(row), edge(row + 1));
    std::ranges::stable_sort(band, {}, [](const Sample& sample) { return sample.source.place.x; });
    for (std::size_t i = 0; i < band.size(); ++i)
      folds.push_back((i * kFolds / band.size() + 2 * row) % kFolds);
  }
  std::vector<double> errors;
  for (std::size_t fold = 0; fold < kFolds; ++fold) {
    Samples held_out;
    Samples rest;
    for (std::size_t i = 0; i < samples.size(); ++i)
      (folds[i] == fold ? held_out : rest).push_back(samples[i]);
    const Fit own = refit_jointly(rest, joint);
    const std::vector<double> some =
        fit_by_method(request, part_by_error(rest, own).first, own).errors(held_out);
    errors.insert(errors.end(), some.begin(), some.end());
  }
  return errors;
}

}  // namespace

Estimate estimate(const Request& request) {
  std::vector<std::string> warnings;
  auto [samples, joint] = find_evidence(request, warnings);
  if (request.method == Method::Joint) {
    correct_for_averaging(samples, joint);
    joint = refit_jointly(samples, joint);
  }

  auto [used, rejected] = part_by_error(samples, joint);
  Fit fit = fit_by_method(request, used, joint);
  std::vector<double> held_out = held_out_errors(request, samples, joint);
  const double error = quantile(held_out, 0.5);
  if (request.method == Method::Paper && std::max(error, fit.median_error(used)) > kMinSpan) {
    throw Error("the published method finds no curves for " + both(request),
                "Leave out --method, or put a grey scale in both shots.");
  }
  // The published method is there to be compared with, so it is judged by what the pictures allow.
  const double miss = request.method == Method::Joint ? error : joint.median_error(samples);
  if (miss > kMaxError) {
    throw Error(
        fmt::format("the best match of {} misses by {:.0f} codes, which would show in a cut",
                    both(request), miss),
        kShootTogether);
  }
  if (!has_colours(used, fit.source)) {
    warnings.emplace_back(
        "the pictures share only greys, so tone and white balance are matched, but not hue or "
        "saturation; a 24-patch chart would give those");
  }
  return {std::move(fit), std::move(used), std::move(rejected), std::move(held_out),
          std::move(warnings)};
}

}  // namespace rushes::match
