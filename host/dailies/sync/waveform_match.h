#pragma once

#include "io/sound/correlation.h"

// Which of the takes that share some sound with a clip are its own.
namespace rushes {

struct WaveformMatch {
  std::shared_ptr<const Take> take;
  Comparison comparison;
  // Whether timecode, too, puts the take about there.
  bool is_expected = false;

  PlacedTake placed() const;
};

struct WaveformVerdict {
  std::vector<const WaveformMatch*> own;
  // Two that cannot both be right, and cannot be told apart. `own` is then empty.
  std::vector<const WaveformMatch*> rivals;
  // The best of those that agree only in part, if there is nothing better.
  const WaveformMatch* likeliest = nullptr;
};

// With `is_named`, the take is known to be the clip's, and only its place is in question.
WaveformVerdict judge_matches(std::span<const WaveformMatch> matches, std::int64_t clip_length,
                              bool is_named);

}  // namespace rushes
