#include "io/sound/replay.h"

#include <utility>

namespace rushes::phase {
namespace {

// Sound goes 1 m in this time, which is a brisk walk from one window to the next.
constexpr int kStride = 24;

// How many of two windows' echoes have the same sign, past the half that chance gives. Sizes are
// left out, so that a few loud echoes, as from a floor, do not decide.
int shared_echoes(const float* direct, const float* other) {
  constexpr int kFirst = 24;
  constexpr int kCount = 1024;
  int same = 0;
  for (int lag = kFirst; lag < kFirst + kCount; ++lag) same += direct[lag] * other[lag] > 0 ? 1 : 0;
  return same - kCount / 2;
}

enum class Echoes {
  Change,  // something moves, or the room is too faint to tell
  Hold,
  Slip,  // the very same echoes come at one lag here, and at another there
};

Echoes compare_echoes(std::span<const Window> windows, const Alignment& line) {
  constexpr float kLeastPeak = 5;
  constexpr int kLeastSlip = 3;
  constexpr std::int64_t kCompared = 12;
  // Chance gives 0, give or take 18.
  constexpr int kLikely = 77;
  constexpr int kCertain = 100;
  struct Peak {
    const float* in_line;
    int lag;
  };
  std::map<std::int64_t, Peak> peaks;
  for (const Window& window : windows) {
    const std::optional<int> lag = window.lag_of(line);
    if (!lag) continue;
    const int peak = window.lags.peak(*lag - kEarlyEchoes, *lag + kEarlyEchoes);
    if (window.lags.size(peak) >= kLeastPeak)
      peaks[window.number] = {&window.lags[*lag], peak - *lag};
  }
  int likely = 0;
  int held = 0;
  for (const auto& each : peaks) {
    const std::int64_t number = each.first;
    const Peak& a = each.second;
    const auto end = peaks.upper_bound(number + kCompared);
    for (auto next = peaks.lower_bound(number + 2); next != end; ++next) {
      const Peak& b = next->second;
      const auto shared = [&](int lag) {
        return shared_echoes(a.in_line + a.lag, b.in_line + lag);
      };
      const int slipped = shared(b.lag);
      if (std::abs(a.lag - b.lag) < kLeastSlip) {
        held += slipped >= kCertain ? 1 : 0;
        continue;
      }
      if (slipped < kLikely ||
          slipped < std::max({shared(a.lag - 1), shared(a.lag), shared(a.lag + 1)}))
        continue;
      if (slipped >= kCertain || ++likely == 2) return Echoes::Slip;
    }
  }
  return held >= 2 ? Echoes::Hold : Echoes::Change;
}

// Whether no path that moves by `step` at most from each window to the next passes through all that
// was plainly heard. An echo may be the loudest, so any strong lag of a window will do.
bool lag_leaps(std::span<const Window> windows, int step) {
  constexpr float kPlain = 7;
  constexpr float kStrong = 0.6F;
  std::map<std::int64_t, const Window*> in_order;
  for (const Window& window : windows) in_order[window.number] = &window;
  std::vector<std::int64_t> reached;
  std::int64_t last = 0;
  for (const auto& [number, window] : in_order) {
    const int peak = window->lags.peak();
    const float most = window->lags.size(peak);
    // Where a sound starts or ends in the window, chance is higher at some lags.
    if (most < kPlain * std::max(window->lags.chance_about(peak), 1.0F)) continue;
    const std::int64_t reach = (number - std::exchange(last, number)) * step;
    std::vector<std::int64_t> next;
    for (int lag = -kWindowReach; lag < kWindowReach; ++lag) {
      if (window->lags.size(lag) < kStrong * most) continue;
      const std::int64_t place = lag - window->offset;
      const auto from = std::ranges::lower_bound(reached, place - reach);
      if (reached.empty() || (from != reached.end() && *from <= place + reach))
        next.push_back(place);
    }
    if (next.empty()) return true;
    reached = std::move(next);
  }
  return false;
}

}  // namespace

void look_for_replay(std::span<const Window> windows, Comparison& result) {
  const Echoes echoes = compare_echoes(windows, result.alignment);
  result.slips = echoes == Echoes::Slip;
  // Before a camera that stands still, people at several distances may speak in turn.
  result.leaps = lag_leaps(windows, echoes == Echoes::Hold ? kEarlyEchoes : kStride);
}

}  // namespace rushes::phase
