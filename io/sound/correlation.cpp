#include "io/sound/correlation.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "io/sound/fourier.h"

namespace rushes {
namespace {

constexpr int kHop = Comparison::kHop;
constexpr int kWindow = 2 * kHop;
// A bin is about 1 Hz.
constexpr int kLowestBin = 128;
constexpr int kEndBin = 3584;
// Lags are how much later the camera heard a sound. A sum of windows has fewer than each window,
// so that they can be shifted against each other.
constexpr int kWindowReach = 2048;
constexpr int kSumReach = 1792;
// A room's loudest echoes follow the direct sound within 50 ms.
constexpr int kEarlyEchoes = 400;
// Sound goes 8 m in this time.
constexpr int kWalk = 200;
// And 1 m, which is a brisk walk from one window to the next.
constexpr int kStride = 24;
// Crystals are within a quarter of this.
constexpr double kMostDrift = 200e-6;

// A correlation, in standard deviations of chance.
template <int kLongest>
struct Lags {
  std::vector<float> values = std::vector<float>(2 * kLongest);

  float& operator[](int lag) { return values[kLongest + lag]; }
  const float& operator[](int lag) const { return values[kLongest + lag]; }
  // A microphone may be wired either way round.
  float size(int lag) const { return std::abs((*this)[lag]); }
  int peak(int from = -kLongest, int to = kLongest) const {
    int best = from;
    float most = 0;
    for (int lag = from; lag < to; ++lag) {
      if (size(lag) > most) most = size(best = lag);
    }
    return best;
  }
  // The median is chance's, whatever peaks there are.
  float chance_about(int centre) const {
    std::array<float, 256> sizes{};
    const int first = std::clamp(centre - 512, -kLongest, kLongest - 1024);
    for (int i = 0; i < std::ssize(sizes); ++i) sizes[i] = size(first + 4 * i);
    std::ranges::nth_element(sizes, sizes.begin() + sizes.size() / 2);
    return sizes[sizes.size() / 2] / 0.6745F;
  }
  void normalise(int centre) {
    const float chance = chance_about(centre);
    const float scale = chance > 1e-20F ? 1 / chance : 0;
    float* const all = values.data();
    for (int i = 0; i < 2 * kLongest; ++i) all[i] *= scale;
  }
};

struct Window {
  std::int64_t number = 0;
  std::int64_t offset = 0;  // at which the take was read
  Lags<kWindowReach> lags;
  Moment moment;

  double middle() const { return static_cast<double>(number + 1) * kHop; }
  std::optional<int> lag_of(const Alignment& line) const {
    const double lag = static_cast<double>(offset) - line.offset_at(middle());
    if (std::abs(lag) > kWindowReach - kSumReach) return std::nullopt;
    return static_cast<int>(std::lround(lag));
  }
};

using Powers = std::array<float, kEndBin + 2>;

// Hum and tone are alike in any two recordings, so their bins are given no power.
void measure_bins(std::span<const std::complex<float>> bins, Powers& powers) {
  constexpr int kBand = 64;
  constexpr float kTone = 7;
  // A tone leaks less than this into the bins that are left.
  constexpr float kSkirt = 1e-4F;
  const auto power = [&](int bin) {
    return bins[bin].real() * bins[bin].real() + bins[bin].imag() * bins[bin].imag();
  };
  for (int bin = kLowestBin; bin < kEndBin; ++bin) powers[bin] = power(bin);
  for (int first = kLowestBin; first < kEndBin; first += kBand) {
    float sum = 0;
    for (int bin = first; bin < first + kBand; ++bin) sum += power(bin);
    for (int bin = first; bin < first + kBand; ++bin) {
      if (power(bin) > kTone / kBand * sum) std::fill_n(&powers[bin - 2], 5, 0);
      if (powers[bin] < kSkirt * sum) powers[bin] = 0;
    }
  }
}

// GCC-PHAT: only phases are compared, so that neither microphone's tone matters. Bins in which
// the take has little sound have less say, since the camera has only noise there.
void cross_phases(std::span<std::complex<float>> own, std::span<const std::complex<float>> theirs) {
  Powers clip{};
  Powers take{};
  measure_bins(own, clip);
  measure_bins(theirs, take);
  float mean = 0;
  for (int bin = kLowestBin; bin < kEndBin; ++bin) {
    take[bin] = std::sqrt(take[bin]);
    mean += take[bin] / (kEndBin - kLowestBin);
  }
  for (int bin = kLowestBin; bin < kEndBin; ++bin) {
    const float size = take[bin] > 0 ? std::sqrt(clip[bin]) * (take[bin] + mean) : 0;
    const float scale = size > 1e-20F ? 1 / size : 0;
    const std::complex<float> a = own[bin];
    const std::complex<float> b = theirs[bin];
    own[bin] = {scale * (a.real() * b.real() + a.imag() * b.imag()),
                scale * (a.imag() * b.real() - a.real() * b.imag())};
  }
  std::fill(own.begin(), own.begin() + kLowestBin, 0);
  std::fill(own.begin() + kEndBin, own.end(), 0);
}

// A window's levels, about their mean.
struct Contour {
  static constexpr int kPoints = 16;

  std::array<float, kPoints> points{};
  float level = 0;
  float spread = 0;

  explicit Contour(const float* sound) {
    for (float& point : points) {
      for (int i = 1; i < kWindow / kPoints; ++i)
        point += (sound[i] - sound[i - 1]) * (sound[i] - sound[i - 1]);
      sound += kWindow / kPoints;
      point = std::sqrt(point);
      level += point / kPoints;
    }
    for (float& point : points) {
      point = level > 0 ? point / level - 1 : 0;
      spread += point * point / kPoints;
    }
    spread = std::sqrt(spread);
  }
};

Moment moment_of(const Contour& clip, const Contour& take) {
  float both = 0;
  for (int i = 0; i < Contour::kPoints; ++i) both += clip.points[i] * take.points[i];
  return {.contour = both / Contour::kPoints / (clip.spread * take.spread + 1e-9F),
          .take_level = take.level,
          .clip_level = clip.level};
}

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

// The cut edges of any two sounds would agree, so they are faded.
Mono faded(Mono sound, Stretch stretch, Stretch overlap) {
  constexpr int kFade = 256;
  static const std::vector<float> gains = taper(2 * kFade);
  if (stretch.first >= overlap.first + kFade && stretch.end <= overlap.end - kFade) return sound;
  for (std::int64_t at = stretch.first; at < stretch.end; ++at) {
    const std::int64_t inside = std::min(at - overlap.first, overlap.end - at);
    sound[at - stretch.first] *= gains[std::clamp<std::int64_t>(inside, 0, kFade)];
  }
  return sound;
}

// Windows may hang over the ends of the overlap by `overhang`.
std::vector<Window> correlate(ClipSound& clip, const TakeSound& take, Stretch stretch,
                              std::int64_t offset, int overhang) {
  const Stretch overlap = overlap_of(clip, take, static_cast<double>(offset));
  stretch = stretch.within({overlap.first - overhang, overlap.end + overhang});
  stretch.first = (stretch.first + kWindow + kHop - 1) / kHop * kHop - kWindow;
  std::vector<Window> windows;
  if (stretch.length() < kWindow) return windows;
  thread_local Fourier clip_bins(kWindow);
  thread_local Fourier take_bins(kWindow);
  static const std::vector<float> gains = taper(kWindow);
  const Mono own = faded(clip.read(stretch), stretch, overlap);
  const Mono theirs =
      faded(take.read({stretch.first + offset, stretch.end + offset}), stretch, overlap);
  for (std::int64_t at = 0; at + kWindow <= stretch.length(); at += kHop) {
    std::ranges::transform(gains, std::span(own).subspan(at), clip_bins.samples().begin(),
                           std::multiplies());
    std::ranges::transform(gains, std::span(theirs).subspan(at), take_bins.samples().begin(),
                           std::multiplies());
    clip_bins.forward();
    take_bins.forward();
    cross_phases(clip_bins.bins(), take_bins.bins());
    clip_bins.inverse();
    Window window{.number = (stretch.first + at) / kHop,
                  .offset = offset,
                  .moment = moment_of(Contour(&own[at]), Contour(&theirs[at]))};
    std::ranges::copy(clip_bins.samples().last(kWindowReach), &window.lags[-kWindowReach]);
    std::ranges::copy(clip_bins.samples().first(kWindowReach), &window.lags[0]);
    window.lags.normalise(0);
    windows.push_back(std::move(window));
  }
  return windows;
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
  const Echoes echoes = compare_echoes(windows, result.alignment);
  result.slips = echoes == Echoes::Slip;
  // Before a camera that stands still, people at several distances may speak in turn.
  result.leaps = lag_leaps(windows, echoes == Echoes::Hold ? kEarlyEchoes : kStride);
  return result;
}

}  // namespace rushes
