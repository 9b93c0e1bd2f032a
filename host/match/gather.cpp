#include "host/match/gather.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/match/blocks.h"
#include "host/match/chart_finder.h"

namespace rushes::match {
namespace {

std::vector<Features> features_of(const Shot& shot) {
  std::vector<Features> all;
  for (const Image& frame : shot.frames) {
    throw_if_stopped();
    all.push_back(find_features(frame));
  }
  return all;
}

struct FramePair {
  int reference = 0;
  int source = 0;
  std::vector<Surface> surfaces;

  int features() const {
    int sum = 0;
    for (const Surface& surface : surfaces) sum += static_cast<int>(surface.features.size());
    return sum;
  }
};

// One for each frame of the shot that has more.
std::vector<FramePair> pair_frames(const Shot& reference, const Shot& source, bool paired) {
  const std::vector<Features> first = features_of(reference);
  const std::vector<Features> second = features_of(source);
  std::vector<FramePair> best(std::max(first.size(), second.size()));
  for (int i = 0; i < std::ssize(first); ++i) {
    for (int j = 0; j < std::ssize(second); ++j) {
      if (paired && i != j) continue;
      throw_if_stopped();
      FramePair pair{i, j, find_surfaces(first[i], second[j])};
      FramePair& held = best[first.size() > second.size() ? i : j];
      if (pair.features() > held.features()) held = std::move(pair);
    }
  }
  std::erase_if(best, [](const FramePair& pair) { return pair.surfaces.empty(); });
  return best;
}

}  // namespace

SceneSamples gather_from_scene(const Shot& reference, const Shot& source, bool paired) {
  const std::vector<FramePair> pairs = pair_frames(reference, source, paired);
  Samples samples;
  for (const FramePair& pair : pairs) {
    throw_if_stopped();
    for (Sample sample : sample_blocks(reference.frames[pair.reference], source.frames[pair.source],
                                       pair.surfaces)) {
      sample.reference.frame = pair.reference;
      sample.source.frame = pair.source;
      samples.push_back(sample);
    }
  }
  return {!pairs.empty(), spread_over_colours(std::move(samples))};
}

std::vector<Chart> charts_in(const Shot& shot, Grid grid) {
  std::vector<Chart> charts;
  for (int frame = 0; frame < std::ssize(shot.frames); ++frame) {
    throw_if_stopped();
    std::vector<Chart> found;
    if (!shot.corners) {
      found = find_charts(shot.frames[frame]);
    } else if (auto chart = chart_at(shot.frames[frame], *shot.corners, grid)) {
      found.push_back(std::move(*chart));
    }
    for (Chart& chart : found) {
      for (auto& cell : chart.cells) {
        if (cell) cell->seen.frame = frame;
      }
      charts.push_back(std::move(chart));
    }
  }
  if (shot.corners && charts.empty()) {
    throw Error(fmt::format("{} has no {}x{} even patches between the corners that were given",
                            shot.name, grid.columns, grid.rows),
                "Check the corners and --chart-grid, and pick a frame that shows the chart.");
  }
  return charts;
}

Samples gather_from_charts(const std::vector<Chart>& reference, const std::vector<Chart>& source) {
  Samples best;
  // Colours before greys alone, then the most patches, then the steadiest frames.
  std::tuple<bool, std::size_t, double> best_rank{false, 0, 0};
  for (const Chart& first : reference) {
    for (const Chart& second : source) {
      Samples samples = compare_charts(first, second);
      const std::tuple rank(!first.is_strip(), samples.size(),
                            -first.unevenness() - second.unevenness());
      if (samples.empty() || rank <= best_rank) continue;
      best_rank = rank;
      best = std::move(samples);
    }
  }
  return best;
}

}  // namespace rushes::match
