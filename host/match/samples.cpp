#include "host/match/samples.h"

#include <algorithm>
#include <map>

namespace rushes::match {

std::pair<double, double> signal_range(const Samples& samples, Sighting Sample::*camera) {
  std::pair range(1.0, 0.0);
  for (const Sample& sample : samples) {
    const auto [least, most] = std::ranges::minmax((sample.*camera).signal);
    range = {std::min(range.first, least), std::max(range.second, most)};
  }
  return range;
}

Samples evenly_from(const Samples& samples, std::size_t count) {
  count = std::min(count, samples.size());
  Samples picked;
  for (std::size_t i = 0; i < count; ++i) picked.push_back(samples[i * samples.size() / count]);
  return picked;
}

Samples spread_over_colours(Samples samples) {
  constexpr std::size_t kMin = 200;
  constexpr std::size_t kMax = 1200;
  constexpr int kEachColour = 6;
  constexpr double kLevels = 64;
  if (samples.size() <= kMin) return samples;

  std::ranges::stable_sort(samples, {}, &Sample::sigma);
  std::map<std::array<int, 3>, std::vector<const Sample*>> colours;
  for (const Sample& sample : samples) {
    const auto level = [&](int c) { return static_cast<int>(sample.source.signal[c] * kLevels); };
    colours[{level(0), level(1), level(2)}].push_back(&sample);
  }

  // Every colour's best, then every second best: an even pick then favours no colour.
  Samples kept;
  for (int rank = 0; rank < kEachColour || kept.size() < kMin; ++rank) {
    for (const auto& [colour, members] : colours) {
      if (rank < std::ssize(members)) kept.push_back(*members[rank]);
    }
  }
  return evenly_from(kept, kMax);
}

}  // namespace rushes::match
