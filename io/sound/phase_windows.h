#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "io/sound/correlation.h"

// The lags at which each second of a clip agrees with a take.
namespace rushes::phase {

constexpr int kHop = Comparison::kHop;
constexpr int kWindow = 2 * kHop;
// Lags are how much later the camera heard a sound. A sum of windows has fewer than each window,
// so that they can be shifted against each other.
constexpr int kWindowReach = 2048;
constexpr int kSumReach = 1792;
// A room's loudest echoes follow the direct sound within 50 ms.
constexpr int kEarlyEchoes = 400;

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

// Windows may hang over the ends of the overlap by `overhang`.
std::vector<Window> correlate(ClipSound& clip, const TakeSound& take, Stretch stretch,
                              std::int64_t offset, int overhang);

}  // namespace rushes::phase
