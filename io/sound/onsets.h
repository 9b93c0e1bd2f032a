#pragma once

#include "io/sound/fourier.h"
#include "io/sound/listening.h"

// The quick first step of sync by waveform. When each band of a sound gets louder is much the same
// at any microphone, and is so little data that a clip's can be slid along a whole day's.
namespace rushes {

// A take's onsets, ready to be searched. An hour takes about 6 MB.
class OnsetIndex {
 public:
  explicit OnsetIndex(const TakeSound& take);

 private:
  friend class OnsetQuery;

  std::int64_t steps_;
  // For each block of steps and each band, a spectrum in bytes.
  std::vector<std::int8_t> spectra_;
  std::vector<float> scales_;
};

// A place at which a take may fit.
struct Likeness {
  std::int64_t offset = 0;  // the take's position at the clip's start
  float score = 0;
};

// A stretch of a clip's sound, to be looked for.
class OnsetQuery {
 public:
  // About 16 seconds.
  static constexpr std::int64_t kLongest = 1 << 17;

  OnsetQuery(ClipSound& clip, Stretch stretch);

  // The best few places in the take.
  std::vector<Likeness> search(const OnsetIndex& index);

 private:
  std::int64_t first_;
  Fourier fourier_;
  std::vector<float> spectra_;
};

}  // namespace rushes
