#include "io/sound/correlation.h"

#include <algorithm>
#include <cmath>

#include "io/sound/phase_windows.h"
#include "io/sound/replay.h"

namespace rushes {
namespace {

using phase::correlate;
using phase::kEarlyEchoes;
using phase::kHop;
using phase::kSumReach;
using phase::kWindow;
using phase::Lags;
using phase::Window;

// Sound goes 8 m in this time.
constexpr int kWalk = 200;
// Crystals are within a quarter of this.
constexpr double kMostDrift = 200e-6;

// Windows added up along an alignment, which is at lag 0.
struct Profile {
  Alignment line;
  Lags<kSumReach> lags;
  int peak = 0;

  static void add(const float* __restrict window, float* __restrict sum) {
    for (int i = 0; i < 2 * kSumReach; ++i) sum[i] += window[i];
  }

  Profile(std::span<const Window> windows, const Alignment& along, int reach) : line(along) {
    for (const Window& window : windows) {
      if (const std::optional<int> lag = window.lag_of(line))
        add(&window.lags[*lag - kSumReach], lags.values.data());
    }
    peak = lags.peak(-reach, reach);
    lags.normalise(peak);
  }

  float strength() const { return lags.size(peak); }
  Alignment at(int lag) const { return {line.offset - lag, line.drift}; }
  // An echo may be louder than the direct sound, but never earlier.
  int first_arrival() const {
    constexpr int kPulse = 4;
    const float least = std::max(0.5F * strength(), 5.0F);
    for (int lag = std::max(peak - kEarlyEchoes, -kSumReach); lag < peak - kPulse; ++lag) {
      if (lags.size(lag) >= least) return lags.peak(lag, lag + kPulse);
    }
    return peak;
  }
};

// The earlier line wins unless a later one is plainly better.
Profile best_profile(std::span<const Window> windows, std::span<const Alignment> lines, int reach) {
  Profile best(windows, lines.front(), reach);
  for (const Alignment& line : lines.subspan(1)) {
    Profile other(windows, line, reach);
    if (other.strength() > 1.03F * best.strength()) best = std::move(other);
  }
  return best;
}

Alignment line_through(double position, double offset, double drift) {
  return {offset - drift * position, drift};
}

struct Fix {
  double position;
  double offset;
};

// The line through most of them. The rest are echoes, or people who stood elsewhere.
std::optional<Alignment> drift_through(std::span<const Fix> fixes) {
  constexpr double kSlack = 3;
  std::optional<Alignment> best;
  double best_score = 2.5;
  for (const Fix& a : fixes) {
    for (const Fix& b : fixes) {
      if (b.position <= a.position) continue;
      const Alignment line =
          line_through(a.position, a.offset, (b.offset - a.offset) / (b.position - a.position));
      if (std::abs(line.drift) > kMostDrift) continue;
      double score = 0;
      for (const Fix& fix : fixes) {
        const double miss = (fix.offset - line.offset_at(fix.position)) / kSlack;
        score += std::max(1 - miss * miss, 0.0);
      }
      if (score <= best_score) continue;
      best_score = score;
      best = line;
    }
  }
  return best;
}

// A window agrees as far as it has the direct sound and the loud echoes that all have together.
void score_moments(std::span<const Window> windows, const Profile& profile,
                   std::map<std::int64_t, Moment>& moments) {
  std::vector<int> taps;
  float energy = 0;
  for (int lag = profile.peak - kEarlyEchoes; lag <= profile.peak + kEarlyEchoes; ++lag) {
    if (profile.lags.size(lag) < std::max(0.3F * profile.strength(), 4.5F)) continue;
    taps.push_back(lag);
    energy += profile.lags[lag] * profile.lags[lag];
  }
  for (const Window& window : windows) {
    Moment& moment = moments[window.number] = window.moment;
    const int centre = window.lag_of(profile.line).value_or(0);
    for (const int slip : {-1, 0, 1}) {
      float sum = 0;
      for (const int tap : taps) sum += profile.lags[tap] * window.lags[centre + tap + slip];
      moment.agreement = std::max(moment.agreement, sum / std::sqrt(energy + 1e-9F));
    }
    const int lag = centre + profile.peak;
    moment.nearby = window.lags.size(window.lags.peak(lag - kWalk, lag + kWalk));
  }
}

}  // namespace

Stretch overlap_of(const ClipSound& clip, const TakeSound& take, double offset) {
  const std::int64_t first = -std::llround(offset);
  return Stretch{0, clip.length()}.within({first, first + take.length()});
}

std::optional<Alignment> find_alignment(ClipSound& clip, const TakeSound& take, Stretch stretch,
                                        std::int64_t offset) {
  // Unrelated sound gives a peak of up to 5. Hum and held notes give a row of equal peaks.
  constexpr float kLeastStrength = 7;
  constexpr float kLeastLead = 1.5;
  constexpr int kDriftSteps = 4;
  const std::vector<Window> windows = correlate(clip, take, stretch, offset, 0);
  if (windows.empty()) return std::nullopt;
  const double middle = windows[windows.size() / 2].middle();
  std::vector<Alignment> lines{{static_cast<double>(offset)}};
  for (int step = 1; step <= kDriftSteps; ++step) {
    for (const int sign : {-1, 1})
      lines.push_back(
          line_through(middle, lines[0].offset, sign * step * kMostDrift / kDriftSteps));
  }
  const Profile best = best_profile(windows, lines, kSumReach - kEarlyEchoes);
  const float earlier = best.lags.size(best.lags.peak(-kSumReach, best.peak - kEarlyEchoes));
  if (best.strength() < std::max(kLeastStrength, kLeastLead * earlier)) return std::nullopt;
  return best.at(best.first_arrival());
}

Comparison follow_alignment(ClipSound& clip, const TakeSound& take, Stretch stretch,
                            const Alignment& found) {
  constexpr std::int64_t kGroup = 8 * kHop;
  constexpr std::int64_t kMostGroups = 128;
  constexpr float kLeastFix = 6;
  // A retake may differ only in a clip's first or last word.
  constexpr int kOverhang = kWindow - kHop / 2;
  Comparison result{.overlap = overlap_of(clip, take, found.offset)};
  clip.prepare(result.overlap);
  stretch = stretch.within(result.overlap);
  const auto middle = static_cast<double>(stretch.first + stretch.end) / 2;
  const Fix anchor{middle, found.offset_at(middle)};
  // A power of two, so that two takes of one clip are heard in the same places.
  std::int64_t stride = kGroup;
  while (stride * kMostGroups < result.overlap.length()) stride *= 2;

  std::vector<Window> windows;
  std::vector<Fix> fixes;
  for (const std::int64_t step : {stride, -stride}) {
    double offset = anchor.offset;
    for (std::int64_t at = std::llround(middle) / stride * stride + std::min<std::int64_t>(step, 0);
         at < result.overlap.end && at + kGroup + kHop > result.overlap.first; at += step) {
      std::vector<Window> group =
          correlate(clip, take, {at, at + kGroup + kHop}, std::llround(offset), kOverhang);
      if (group.empty()) continue;
      const double position = (group.front().middle() + group.back().middle()) / 2;
      const Profile own(group, line_through(position, offset, found.drift), kEarlyEchoes);
      const Fix fix{position, offset - own.first_arrival()};
      const double slack = kWalk + kMostDrift * std::abs(position - anchor.position);
      if (own.strength() >= kLeastFix && std::abs(fix.offset - anchor.offset) <= slack) {
        fixes.push_back(fix);
        offset = fix.offset;
      }
      std::ranges::move(group, std::back_inserter(windows));
    }
  }

  std::vector<Alignment> lines{{anchor.offset}, found};
  if (const std::optional<Alignment> line = drift_through(fixes)) lines.push_back(*line);
  const Profile best = best_profile(windows, lines, kEarlyEchoes);
  result.alignment = best.at(best.first_arrival());
  result.strength = best.strength();
  score_moments(windows, best, result.moments);
  phase::look_for_replay(windows, result);
  return result;
}

}  // namespace rushes
