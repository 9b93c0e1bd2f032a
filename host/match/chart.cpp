#include "host/match/chart.h"

#include <algorithm>

namespace rushes::match {
namespace {

using Cell = Chart::Cell;

std::optional<Cell> read_cell(const Image& image, Point centre, double radius) {
  if (!(centre.x >= radius && centre.y >= radius && centre.x + radius <= image.width - 1 &&
        centre.y + radius <= image.height - 1))
    return std::nullopt;
  Vector3 sum{};
  double squares = 0;
  double count = 0;
  double at_end = 0;
  for (int y = static_cast<int>(centre.y - radius); y <= centre.y + radius; ++y) {
    for (int x = static_cast<int>(centre.x - radius); x <= centre.x + radius; ++x) {
      if (std::hypot(x - centre.x, y - centre.y) > radius) continue;
      const float* pixel = image.at(x, y);
      for (int c = 0; c < 3; ++c) {
        sum[c] += pixel[c];
        squares += 1.0 * pixel[c] * pixel[c];
      }
      at_end += at_end_of_range(pixel) ? 1 : 0;
      ++count;
    }
  }
  if (count == 0) return std::nullopt;
  const Vector3 mean = Matrix3::gain(1 / count) * sum;
  const double variance =
      (squares / count - mean[0] * mean[0] - mean[1] * mean[1] - mean[2] * mean[2]) / 3;
  return Cell{{mean, centre}, kCodes * std::sqrt(std::max(variance, 0.0)), at_end > 0.05 * count};
}

// A quarter turn.
Chart turned(const Chart& chart) {
  Chart result{{chart.grid.rows, chart.grid.columns}};
  for (int column = 0; column < chart.grid.columns; ++column) {
    for (int row = chart.grid.rows - 1; row >= 0; --row)
      result.cells.push_back(chart.at(column, row));
  }
  return result;
}

// Whether the cell's row or column rises, or falls, all the way in every channel.
bool on_grey_scale(const Chart& chart, int column, int row) {
  constexpr int kMinSteps = 4;
  for (const bool along_row : {true, false}) {
    int steps = 0;
    int up = 0;
    int down = 0;
    for (int i = 1; i < (along_row ? chart.grid.columns : chart.grid.rows); ++i) {
      const auto& before = along_row ? chart.at(i - 1, row) : chart.at(column, i - 1);
      const auto& after = along_row ? chart.at(i, row) : chart.at(column, i);
      if (!before || !after || before->clipped || after->clipped) continue;
      ++steps;
      up += is_step_up(before->seen.signal, after->seen.signal) ? 1 : 0;
      down += is_step_up(after->seen.signal, before->seen.signal) ? 1 : 0;
    }
    if (steps >= kMinSteps && std::max(up, down) == steps) return true;
  }
  return false;
}

// With the source's first cell laid on the reference's cell (left, top).
Samples overlay(const Chart& reference, const Chart& source, int left, int top) {
  Samples samples;
  for (int row = std::max(0, -top); row < std::min(source.grid.rows, reference.grid.rows - top);
       ++row) {
    for (int column = std::max(0, -left);
         column < std::min(source.grid.columns, reference.grid.columns - left); ++column) {
      const auto& first = reference.at(column + left, row + top);
      const auto& second = source.at(column, row);
      if (!first || !second || first->clipped || second->clipped) continue;
      samples.push_back({.reference = first->seen,
                         .source = second->seen,
                         .sigma = std::hypot(0.5, 0.1 * first->deviation),
                         .on_chart = true,
                         .on_grey_scale = on_grey_scale(source, column, row)});
    }
  }
  return samples;
}

// Between the two cameras' signals, in the channel where it is least.
double correlation(const Samples& samples) {
  double least = 1;
  for (int c = 0; c < 3; ++c) {
    double a = 0;
    double b = 0;
    double aa = 0;
    double ab = 0;
    double bb = 0;
    for (const Sample& sample : samples) {
      const double first = sample.reference.signal[c];
      const double second = sample.source.signal[c];
      a += first;
      b += second;
      aa += first * first;
      ab += first * second;
      bb += second * second;
    }
    const auto n = static_cast<double>(samples.size());
    const double spread = (n * aa - a * a) * (n * bb - b * b);
    least = std::min(least, spread > 0 ? (n * ab - a * b) / std::sqrt(spread) : 0);
  }
  return least;
}

}  // namespace

double Chart::contrast() const {
  std::vector<double> differences;
  const auto add = [&](const std::optional<Cell>& a, const std::optional<Cell>& b) {
    if (!a || !b) return;
    const Vector3& first = a->seen.signal;
    const Vector3& second = b->seen.signal;
    differences.push_back(
        std::hypot(first[0] - second[0], first[1] - second[1], first[2] - second[2]));
  };
  for (int row = 0; row < grid.rows; ++row) {
    for (int column = 0; column < grid.columns; ++column) {
      if (column > 0) add(at(column - 1, row), at(column, row));
      if (row > 0) add(at(column, row - 1), at(column, row));
    }
  }
  return differences.empty() ? 0 : kCodes * quantile(differences, 0.5) / std::sqrt(3);
}

double Chart::unevenness() const {
  std::vector<double> deviations;
  for (const auto& cell : cells) {
    if (cell) deviations.push_back(cell->deviation);
  }
  return deviations.empty() ? 0 : quantile(deviations, 0.5);
}

Chart read_chart(const Image& image, const Vector3& ceiling, Grid grid,
                 const std::vector<std::optional<Point>>& centres, double radius) {
  Chart chart{grid};
  for (const std::optional<Point>& centre : centres)
    chart.cells.push_back(centre ? read_cell(image, *centre, radius) : std::nullopt);

  // The whitest patch makes a spike of its own, so only a level that patches share is a clip.
  for (int c = 0; c < 3; ++c) {
    const auto at_ceiling = [&](const std::optional<Cell>& cell) {
      return cell && cell->seen.signal[c] >= ceiling[c];
    };
    if (std::ranges::count_if(chart.cells, at_ceiling) < 2) continue;
    for (auto& cell : chart.cells) {
      if (cell && at_ceiling(cell)) cell->clipped = true;
    }
  }
  return chart;
}

std::optional<Chart> chart_at(const Image& image, const Corners& corners, Grid grid) {
  const Vector3 ceiling = sensor_ceiling(image);
  std::optional<Chart> best;
  double best_clarity = 2;
  // The first side may be either the long one or the short one.
  for (const Grid way : {grid, Grid{grid.rows, grid.columns}}) {
    const double pitch = std::min({(corners[1] - corners[0]).length() / way.columns,
                                   (corners[2] - corners[3]).length() / way.columns,
                                   (corners[3] - corners[0]).length() / way.rows,
                                   (corners[2] - corners[1]).length() / way.rows});
    const std::vector<Point> centres = grid_centres(corners, way.columns, way.rows);
    Chart chart = read_chart(image, ceiling, way, {centres.begin(), centres.end()},
                             std::max(0.25 * pitch, 1.5));
    const double clarity = chart.contrast() / std::max(chart.unevenness(), 1.0);
    if (clarity > best_clarity) {
      best_clarity = clarity;
      best = std::move(chart);
    }
  }
  return best;
}

bool is_step_up(const Vector3& darker, const Vector3& lighter) {
  const auto [least, most] =
      std::minmax({lighter[0] - darker[0], lighter[1] - darker[1], lighter[2] - darker[2]});
  return least * kCodes > 5 && most < 1.6 * least;
}

Samples compare_charts(const Chart& reference, const Chart& source) {
  if (reference.is_strip() != source.is_strip()) return {};
  // A row at the edge may have been missed in one picture. But a grey scale that is one step out
  // looks just like a change of exposure, so it must be whole in both.
  const int slack = source.is_strip() ? 0 : 2;
  const std::size_t fewest = source.is_strip() ? 5 : 12;
  Samples best;
  double best_correlation = 0.85;
  Chart view = source;
  for (int turn = 0; turn < 4; ++turn, view = turned(view)) {
    const int spare_columns = reference.grid.columns - view.grid.columns;
    const int spare_rows = reference.grid.rows - view.grid.rows;
    if (std::abs(spare_columns) > slack || std::abs(spare_rows) > slack) continue;
    for (int top = -slack; top <= slack; ++top) {
      for (int left = -slack; left <= slack; ++left) {
        Samples samples = overlay(reference, view, left, top);
        if (samples.size() < fewest || correlation(samples) <= best_correlation) continue;
        best_correlation = correlation(samples);
        best = std::move(samples);
      }
    }
  }
  return best;
}

}  // namespace rushes::match
