#pragma once

#include <optional>
#include <vector>

#include "host/match/patches.h"
#include "host/match/samples.h"

// Charts are only ever compared with each other, so any grid of patches will do, and no maker's
// values are needed.
namespace rushes::match {

struct Grid {
  int columns = 6;
  int rows = 4;
};

struct Chart {
  struct Cell {
    Sighting seen;
    double deviation = 0;  // in codes
    bool clipped = false;
  };

  Grid grid;
  // Row by row. A cell that could not be placed is empty.
  std::vector<std::optional<Cell>> cells;

  bool is_strip() const { return grid.columns == 1 || grid.rows == 1; }
  const std::optional<Cell>& at(int column, int row) const {
    return cells[row * grid.columns + column];
  }
  // The median difference between neighbours, in codes, and the median deviation within a cell.
  double contrast() const;
  double unevenness() const;
};

// Reads a disc around each centre. `ceiling` is the image's sensor_ceiling().
Chart read_chart(const Image& image, const Vector3& ceiling, Grid grid,
                 const std::vector<std::optional<Point>>& centres, double radius);

// The corners are those of the area that the patches cover, in order around it from any one.
// Nothing if no even patches lie there.
std::optional<Chart> chart_at(const Image& image, const Corners& corners, Grid grid);

// Whether `lighter` is the next step of a grey scale after `darker`.
bool is_step_up(const Vector3& darker, const Vector3& lighter);

// A sample for each patch that both show unclipped, however each is turned. None if they are not
// the same chart.
Samples compare_charts(const Chart& reference, const Chart& source);

}  // namespace rushes::match
