#include "host/match/chart_finder.h"

#include <algorithm>
#include <deque>
#include <map>
#include <set>

namespace rushes::match {
namespace {

constexpr int kMinPatches = 16;
constexpr int kMinGreys = 6;
// More than the largest charts have.
constexpr int kLargestLattice = 400;
constexpr std::size_t kMaxCandidates = 6;

// Column and row, counted from wherever the search began.
using Index = std::array<int, 2>;
using Lattice = std::map<Index, const Patch*>;

bool alike(const Patch& a, const Patch& b) {
  return a.area < 2.5 * b.area && b.area < 2.5 * a.area;
}

// The step to the seed's nearest neighbour, and to its nearest in a direction across that.
std::vector<Point> steps_from(const Patch& seed, const std::vector<Patch>& patches) {
  std::vector<Point> near;
  for (const Patch& other : patches) {
    const Point step = other.centre - seed.centre;
    if (alike(seed, other) && seed.widths(step) > 0.9 && seed.widths(step) < 3)
      near.push_back(step);
  }
  std::ranges::stable_sort(near, {}, [&](Point step) { return seed.widths(step); });
  for (const Point step : near) {
    if (std::abs(seed.dot(step, near[0])) > 0.35 * seed.widths(step) * seed.widths(near[0]))
      continue;
    // Always the same way round, so that no chart comes out mirrored.
    return {near[0], near[0].x * step.y > near[0].y * step.x ? step : step * -1};
  }
  near.resize(std::min<std::size_t>(near.size(), 1));
  return near;
}

const Patch* patch_near(Point place, const Patch& like, const std::vector<Patch>& patches) {
  const Patch* nearest = nullptr;
  double least = 0.25 * 0.25;
  for (const Patch& patch : patches) {
    const Point miss = patch.centre - place;
    if (!alike(patch, like) || like.dot(miss, miss) >= least) continue;
    least = like.dot(miss, miss);
    nearest = &patch;
  }
  return nearest;
}

// Walks outwards along one step or two. Each is measured afresh on the way, which follows
// perspective and lens distortion.
Lattice grow(const Patch& seed, const std::vector<Point>& first_steps,
             const std::vector<Patch>& patches) {
  Lattice lattice{{{0, 0}, &seed}};
  std::set<const Patch*> taken{&seed};
  std::deque<std::pair<Index, std::vector<Point>>> waiting{{{0, 0}, first_steps}};
  for (; !waiting.empty() && lattice.size() <= kLargestLattice; waiting.pop_front()) {
    const auto& [index, steps] = waiting.front();
    const Patch& here = *lattice.at(index);
    for (std::size_t axis = 0; axis < steps.size(); ++axis) {
      // Two steps pass over a patch that is as dark as the card.
      for (const int count : {1, -1, 2, -2}) {
        Index next = index;
        next[axis] += count;
        if (lattice.contains(next)) continue;
        const Patch* found = patch_near(here.centre + steps[axis] * count, here, patches);
        if (found == nullptr || !taken.insert(found).second) continue;
        lattice[next] = found;
        waiting.emplace_back(next, steps).second[axis] =
            (found->centre - here.centre) * (1.0 / count);
      }
    }
  }
  return lattice;
}

// The first and last line along an axis that hold more than a few strays.
std::pair<int, int> extent(const Lattice& lattice, int axis) {
  std::map<int, int> counts;
  int fullest = 0;
  for (const auto& [index, patch] : lattice) fullest = std::max(fullest, ++counts[index[axis]]);
  std::erase_if(counts, [&](const auto& line) { return 2 * line.second < fullest; });
  return {counts.begin()->first, counts.rbegin()->first};
}

// A missing patch is placed in line with two that were found.
std::optional<Point> centre_of(const Lattice& lattice, Index index) {
  if (const auto found = lattice.find(index); found != lattice.end()) return found->second->centre;
  for (const auto& [near, far] : {std::pair(1, -1), std::pair(1, 2), std::pair(-1, -2)}) {
    for (const Index way : {Index{1, 0}, Index{0, 1}}) {
      const auto a = lattice.find({index[0] + near * way[0], index[1] + near * way[1]});
      const auto b = lattice.find({index[0] + far * way[0], index[1] + far * way[1]});
      if (a == lattice.end() || b == lattice.end()) continue;
      return a->second->centre +
             (a->second->centre - b->second->centre) * (1.0 * near / (far - near));
    }
  }
  return std::nullopt;
}

Chart read_lattice(const Image& image, const Vector3& ceiling, const Lattice& lattice) {
  const auto [left, right] = extent(lattice, 0);
  const auto [top, bottom] = extent(lattice, 1);
  std::vector<std::optional<Point>> centres;
  for (int row = top; row <= bottom; ++row) {
    for (int column = left; column <= right; ++column)
      centres.push_back(centre_of(lattice, {column, row}));
  }
  std::vector<double> sides;
  for (const auto& [index, patch] : lattice) sides.push_back(patch->shorter_side());
  return read_chart(image, ceiling, {right - left + 1, bottom - top + 1}, centres,
                    0.4 * quantile(sides, 0.25));
}

// Tiles and windows form grids too, but are all much the same colour.
bool is_colour_chart(const Chart& chart, const Lattice& lattice) {
  return std::min(chart.grid.columns, chart.grid.rows) >= 3 && chart.cells.size() >= kMinPatches &&
         3 * lattice.size() >= 2 * chart.cells.size() &&
         chart.contrast() > std::max(20.0, 3 * chart.unevenness());
}

// The longest run of rising greys in a strip, darkest first.
Chart grey_scale_in(Chart strip) {
  std::vector<std::optional<Chart::Cell>> longest;
  for (int way = 0; way < 2; ++way, std::ranges::reverse(strip.cells)) {
    auto start = strip.cells.begin();
    for (auto cell = start; cell != strip.cells.end(); ++cell) {
      const auto& before = *(cell == start ? cell : cell - 1);
      const auto& now = *cell;
      if (!before || !now || !is_step_up(before->seen.signal, now->seen.signal)) start = cell;
      if (cell - start >= std::ssize(longest)) longest.assign(start, cell + 1);
    }
  }
  return {{static_cast<int>(longest.size()), 1}, longest};
}

}  // namespace

std::vector<Chart> find_charts(const Image& image) {
  const std::vector<Patch> patches = find_patches(image);
  const Vector3 ceiling = sensor_ceiling(image);
  // By the number of patches that were really seen, and a colour chart before any grey scale.
  std::multimap<std::size_t, Chart, std::greater<>> found;
  // Every patch of a chart leads to the same chart, so a few tries are enough.
  constexpr int kTries = 3;
  std::map<const Patch*, int> tries;
  for (const Patch& seed : patches) {
    if (tries[&seed] >= kTries) continue;
    const std::vector<Point> steps = steps_from(seed, patches);
    if (steps.size() == 2) {
      if (const Lattice grid = grow(seed, steps, patches); grid.size() >= kMinPatches) {
        for (const auto& [index, patch] : grid) ++tries[patch];
        Chart chart = read_lattice(image, ceiling, grid);
        if (is_colour_chart(chart, grid)) found.emplace(kLargestLattice + grid.size(), chart);
      }
    }
    for (const Point step : steps) {
      const Lattice row = grow(seed, {step}, patches);
      if (row.size() < kMinGreys) continue;
      Chart greys = grey_scale_in(read_lattice(image, ceiling, row));
      if (greys.grid.columns >= kMinGreys && greys.contrast() > 2 * greys.unevenness())
        found.emplace(greys.cells.size(), greys);
    }
  }

  std::vector<Chart> charts;
  for (auto& [rank, chart] : found) {
    if (charts.size() < kMaxCandidates) charts.push_back(std::move(chart));
  }
  return charts;
}

}  // namespace rushes::match
