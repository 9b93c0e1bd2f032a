#include "host/colour/guards.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "host/colour/reference.h"

namespace rushes {
namespace {

// What rounding may cost a finished signal: 0.6 of a 12-bit code.
constexpr double kTolerance = 0.6 / 4095;
// The same before a further curve or table, which may magnify it.
constexpr double kInnerTolerance = kTolerance / 4;

// How far rounding may have moved a channel x, in a pixel whose largest channel has size m:
// own |x| + shared m + fixed. The figures below give about 1.5 times the most that was measured.
struct Drift {
  double own = 0;
  double shared = 0;
  double fixed = 0;

  double at(double x, double peak) const { return own * std::abs(x) + shared * peak + fixed; }
};

// Of signals that come from codes, and of those that a curve or a table has made.
constexpr Drift kSourceDrift{.own = 2e-7, .fixed = 1.5e-7};
constexpr Drift kSignalDrift{.own = 4e-7, .fixed = 4e-7};

bool only_adds(const Affine& affine) {
  return std::ranges::min(affine.offset) >= 0 &&
         std::ranges::all_of(affine.matrix.rows,
                             [](const Vector3& row) { return std::ranges::min(row) > -1e-12; });
}

Drift after_matrix(const Drift& drift, const Matrix3& matrix, bool may_cancel) {
  double gain = 1e-9;  // for grey
  double across = 0;
  double total = 0;
  for (int c = 0; c < 3; ++c) {
    const Vector3& row = matrix.rows[c];
    const double size = std::abs(row[0]) + std::abs(row[1]) + std::abs(row[2]);
    gain = std::max(gain, std::abs(row[0] + row[1] + row[2]));
    across = std::max(across, size - std::abs(row[c]));
    total = std::max(total, size);
  }
  // Where a channel cancels, its own term is as large as the other two together.
  const double cancelled = may_cancel ? 2 * across * drift.own : 0;
  return {drift.own, (cancelled + total * drift.shared) / gain, total * drift.fixed};
}

// A log makes a share of the light out of its signal's drift, and a toe a third of it or less.
Drift after_decoding(const Drift& drift) {
  return {.own = 6 * drift.at(0.5, 0.5), .fixed = 0.35 * drift.at(0.1, 0.1)};
}

// A stretch of a channel's values, and how steeply the next steps rise over it.
struct Cell {
  double from;
  double to;
  double slope;
};

bool bends_channels(const Step& step) {
  return std::holds_alternative<step::Clamp>(step) || std::holds_alternative<step::Encode>(step) ||
         std::holds_alternative<step::Power>(step) || std::holds_alternative<step::Table1D>(step);
}

// Points that crowd in on each place where one of the steps may be vertical.
std::vector<double> probes_for(std::span<const Step> steps, double finest) {
  std::vector<double> poles{0};
  std::vector<double> probes;
  for (const Step& step : steps) {
    if (const auto* encode = std::get_if<step::Encode>(&step)) {
      for (const Segment& k : encode->curve.segments) poles.push_back(-k.c / k.b);
    } else if (const auto* table = std::get_if<step::Table1D>(&step); table && &step == &steps[0]) {
      for (int i = 0; i < table->size; ++i) probes.push_back(i / (table->size - 1.0));
    }
  }
  std::ranges::sort(poles);
  poles.erase(std::unique(poles.begin(), poles.end()), poles.end());
  for (const double pole : poles) {
    probes.push_back(pole);
    for (double distance = finest; distance < 1e12; distance *= 1.125)
      probes.insert(probes.end(), {pole - distance, pole + distance});
  }
  std::ranges::sort(probes);
  return probes;
}

// With `relative`, slopes are in shares of any result that is past white.
std::vector<Cell> cells_of(std::span<const Step> steps, double finest, bool relative) {
  const auto result = [steps](double x) { return reference::apply(steps, {x, x, x}); };
  const std::vector<double> probes = probes_for(steps, finest);
  std::vector<Cell> cells;
  double from = probes[0];
  Vector3 low = result(from);
  for (const double to : probes) {
    if (to - from < finest / 8) continue;
    const Vector3 high = result(to);
    double rise = 0;
    for (int c = 0; c < 3; ++c) {
      const double size = relative ? std::min(std::abs(low[c]), std::abs(high[c])) : 0;
      rise = std::max(rise, std::abs(high[c] - low[c]) / std::max(size, 1.0));
    }
    cells.push_back({from, to, rise / (to - from)});
    from = to;
    low = high;
  }
  return cells;
}

// A bound on a channel, by the size of the pixel's largest.
struct Line {
  double at_zero = 0;
  double slope = 0;
};

constexpr double kWidestSlope = 0.02;

double next_peak(double peak) { return std::max(1.25 * peak, 1.0 / 64); }

class Planner {
 public:
  Planner(const Transform& transform, bool float_output)
      : steps_(transform.steps()), float_output_(float_output) {
    for (int i = 0; i < std::ssize(steps_);) i = take(i);
    if (float_output_ && is_light_)
      guard_slopes(static_cast<int>(steps_.size()), {}, kTolerance, true);
  }

  std::vector<Guard> guards;

 private:
  // Returns the next step that it has not dealt with.
  int take(int i) {
    const Step& step = steps_[i];
    if (bends_channels(step)) return take_bends(i);
    if (const auto* affine = std::get_if<Affine>(&step)) {
      is_positive_ = is_positive_ && only_adds(*affine);
      // Codes become signals with no more than kSourceDrift.
      if (i > 0 || !from_codes(*affine))
        drift_ = after_matrix(drift_, affine->matrix, !is_positive_);
    } else if (const auto* decode = std::get_if<step::Decode>(&step)) {
      guard_joins(i, decode->curve, true);
      drift_ = after_decoding(drift_);
      is_light_ = true;
      is_positive_ = decode->curve.decode(is_positive_ ? 0 : -1) >= 0;
    } else {
      // The rendering lifts a channel that cancels, so only drift that the exposure has raised
      // can show in it.
      if (std::holds_alternative<step::Dailies>(step)) {
        drift_ = {.fixed = drift_.fixed};
        guard_slopes(i, steps_.subspan(i, 1), kTolerance / 2, false);
      }
      drift_ = kSignalDrift;
      is_light_ = false;
      is_positive_ = std::holds_alternative<step::Dailies>(step);
    }
    return i + 1;
  }

  static bool from_codes(const Affine& affine) { return affine.matrix.rows[0][0] < 1.0 / 200; }

  // A curve or table, with any clamp before it.
  int take_bends(int first) {
    int end = first + 1;
    if (std::holds_alternative<step::Clamp>(steps_[first]) && end < std::ssize(steps_) &&
        bends_channels(steps_[end]) && !std::holds_alternative<step::Table1D>(steps_[end])) {
      ++end;
    }
    const bool last = std::ranges::all_of(
        steps_.subspan(end), [](const Step& step) { return std::holds_alternative<Affine>(step); });
    guard_slopes(first, steps_.subspan(first, end - first), last ? kTolerance : kInnerTolerance,
                 last && float_output_);

    const Step& bend = steps_[end - 1];
    if (const auto* encode = std::get_if<step::Encode>(&bend))
      guard_joins(end - 1, encode->curve, false);
    is_positive_ = false;
    if (std::holds_alternative<step::Clamp>(bend)) return end;
    drift_ = kSignalDrift;
    // A table may give light, for all that is known.
    is_light_ = std::holds_alternative<step::Table1D>(bend);
    return end;
  }

  // Flags values that may have drifted across a step between two segments.
  void guard_joins(int before, const Curve& curve, bool decodes) {
    for (std::size_t i = 0; i + 1 < curve.segments.size(); ++i) {
      const Segment& lower = curve.segments[i];
      const double at = decodes ? lower.s_under : lower.x_under;
      // The step, as a signal.
      const double jump =
          decodes ? Curve{{curve.segments[i + 1]}}.encode(Curve{{lower}}.decode(at)) - at
                  : Curve{{curve.segments[i + 1]}}.encode(at) - Curve{{lower}}.encode(at);
      if (std::abs(jump) < kSourceDrift.fixed) continue;
      // A step has no tolerance to spare, and a wide berth costs next to nothing.
      constexpr double kBerth = 4;
      const Line reach{kBerth * drift_.at(at, 0), kBerth * drift_.shared};
      add(before, 0, {at - reach.at_zero, -reach.slope}, {at + reach.at_zero, reach.slope});
    }
  }

  // Flags values at which `steps` would magnify the drift past `tolerance`. The brighter the
  // pixel, the wider that stretch, so it is found for each brightness and bounded by two lines.
  void guard_slopes(int before, std::span<const Step> steps, double tolerance, bool relative) {
    // A matrix of zeros, such as a CDL's slope may be, leaves no drift to space the probes by.
    const std::vector<Cell> cells = cells_of(steps, std::max(drift_.fixed, 1e-15), relative);
    Line low;
    Line high;
    double least_peak = -1;
    for (double peak = 0; peak < 1e9; peak = next_peak(peak)) {
      // This stands for every brightness up to the next.
      const double most = next_peak(peak);
      const auto steep = [&](const Cell& cell) {
        const double size = std::min(std::abs(cell.from), std::abs(cell.to));
        // No channel passes the peak, but the first round finds every pole and cliff: those of
        // logs lie just under black, and a table's anywhere up to white.
        const bool reached = size < most || (peak == 0 && cell.from > -0.1 && size < 1);
        return reached && cell.slope * drift_.at(size, most) > tolerance;
      };
      const auto first = std::ranges::find_if(cells, steep);
      if (first == cells.end()) continue;
      const auto last = std::find_if(cells.rbegin(), cells.rend(), steep);
      const double from = first->from - drift_.at(first->from, most);
      const double to = last->to + drift_.at(last->to, most);
      // Far past white, large values turn steep too. They get a guard of their own, since lines
      // that reached them from black would take in every colour.
      const bool leaps = std::max(low.at_zero - from, to - high.at_zero) > kWidestSlope * peak;
      if (least_peak == 0 && peak > 1 && leaps) {
        add(before, least_peak, std::exchange(low, {}), std::exchange(high, {}));
        least_peak = -1;
      }
      if (least_peak < 0) {
        least_peak = peak;
        low.at_zero = peak == 0 ? from : 0;
        high.at_zero = peak == 0 ? to : 0;
      }
      if (peak == 0) continue;
      low.slope = std::min(low.slope, (from - low.at_zero) / peak);
      high.slope = std::max(high.slope, (to - high.at_zero) / peak);
    }
    if (least_peak >= 0) add(before, least_peak, low, high);
  }

  void add(int before, double least_peak, Line low, Line high) {
    // No channel lies outside this, and a wider guard would lose its other edge to rounding.
    low = {std::max(low.at_zero, -1e3), std::max(low.slope, -2.0)};
    const auto half = [](double sum) { return static_cast<float>(sum / 2); };
    const auto radius = [&](double from, double to) {
      return half(to - from + 3e-7 * (std::abs(from) + std::abs(to)));
    };
    guards.push_back({before,
                      static_cast<float>(least_peak),
                      {half(low.at_zero + high.at_zero), half(low.slope + high.slope)},
                      {radius(low.at_zero, high.at_zero), radius(low.slope, high.slope)}});
  }

  std::span<const Step> steps_;
  bool float_output_;
  Drift drift_ = kSourceDrift;
  bool is_light_ = true;      // as opposed to a curve's signal
  bool is_positive_ = false;  // if no channel can be below zero
};

}  // namespace

std::vector<Guard> guards_for(const Transform& transform, bool float_output) {
  return Planner(transform, float_output).guards;
}

}  // namespace rushes
