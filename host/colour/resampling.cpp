#include "host/colour/resampling.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <numbers>
#include <numeric>

namespace rushes {
namespace {

constexpr double kNear = 1e-6;
constexpr double kLobes = 3;

double lanczos(double distance) {
  const double angle = std::numbers::pi * distance;
  if (std::abs(distance) < kNear) return 1;
  if (std::abs(distance) >= kLobes) return 0;
  return kLobes * std::sin(angle) * std::sin(angle / kLobes) / (angle * angle);
}

double triangle(double distance) { return std::max(0.0, 1 - std::abs(distance)); }

// One output's weights, from sample `first` of its field or frame.
struct Taps {
  int first = 0;
  std::vector<double> weights;
};

// `centre` and `width` are in source samples. Samples past an edge repeat the edge.
Taps taps_around(double centre, double width, bool linear, int samples) {
  // At the same pitch and in step, every weight but the middle one is zero.
  const bool is_one_sample = width < 1 + kNear && std::abs(centre - std::round(centre)) < kNear;
  const double reach = (linear || is_one_sample ? 1 : kLobes) * width - kNear;
  const auto low = static_cast<int>(std::ceil(centre - reach));
  const auto high = static_cast<int>(std::floor(centre + reach));
  const auto inside = [samples](int i) { return std::clamp(i, 0, samples - 1); };

  Taps taps{inside(low), std::vector<double>(inside(high) - inside(low) + 1)};
  for (int i = low; i <= high; ++i) {
    const double distance = (i - centre) / width;
    taps.weights[inside(i) - taps.first] += linear ? triangle(distance) : lanczos(distance);
  }
  const double total = std::accumulate(taps.weights.begin(), taps.weights.end(), 0.0);
  for (double& weight : taps.weights) weight /= total;
  return taps;
}

}  // namespace

AxisFilter make_filter(const SampleGrid& grid, const Span& span) {
  // Positions are in pixels of the full-size source, with the first pixel's centre at 0.
  const double output_pitch = span.source_length * grid.pixels / span.length;
  const double output_origin = span.source_start * grid.pixels + (output_pitch - 1) / 2;
  const int fields = grid.by_field && grid.samples > 1 ? 2 : 1;
  const double plane_pitch = 1 << grid.chroma_shift;
  const double pitch = plane_pitch * fields * grid.lowres;
  const double origin = grid.siting + plane_pitch * fields * (grid.lowres - 1) / 2;
  const double width = std::max(1.0, output_pitch * fields / pitch);

  const double luma_offset = (output_origin - (grid.lowres - 1) / 2.0) / grid.lowres;
  const bool same_scale = std::abs(output_pitch - grid.lowres) < kNear &&
                          std::abs(luma_offset - std::round(luma_offset)) < kNear &&
                          (fields == 1 || grid.lowres == 1);

  AxisFilter filter{.step = fields};
  const auto samples_in = [&](int field) { return (grid.samples - field + fields - 1) / fields; };
  std::vector<Taps> outputs;
  for (int i = 0; i < span.length; ++i) {
    const int field = i % fields;
    const double centre = (output_origin + i * output_pitch - origin - field * plane_pitch) / pitch;
    outputs.push_back(taps_around(centre, width, same_scale, samples_in(field)));
    filter.taps = std::max(filter.taps, static_cast<int>(outputs.back().weights.size()));
  }

  filter.taps = std::min(filter.taps, samples_in(fields - 1));
  filter.weights.resize(outputs.size() * filter.taps);
  for (int i = 0; i < span.length; ++i) {
    const int field = i % fields;
    const int first = std::min(outputs[i].first, samples_in(field) - filter.taps);
    filter.first.push_back(first * fields + field);
    int tap = outputs[i].first - first;
    for (const double weight : outputs[i].weights) {
      filter.weights[i * filter.taps + std::min(tap++, filter.taps - 1)] +=
          static_cast<float>(weight);
    }
  }

  const double phase = (origin - output_origin) / output_pitch;
  if (same_scale && grid.chroma_shift == 0 && grid.siting == 0) {
    filter.shape = AxisFilter::Shape::Copy;
  } else if (same_scale && grid.chroma_shift == 1 && fields == 1 && phase > -kNear &&
             phase < 1 + kNear) {
    filter.shape = AxisFilter::Shape::Double;
    filter.phase = static_cast<float>(phase);
  } else if (fields == 1 && (output_pitch == pitch || output_pitch == 2 * pitch)) {
    constexpr int kFarFromEdges = 64;
    const Taps taps =
        taps_around(kFarFromEdges + (output_origin - origin) / pitch, width, same_scale, INT_MAX);
    filter.shape = AxisFilter::Shape::Uniform;
    filter.kernel = {taps.first - kFarFromEdges,
                     static_cast<int>(output_pitch / pitch),
                     {taps.weights.begin(), taps.weights.end()}};
  }
  return filter;
}

}  // namespace rushes
