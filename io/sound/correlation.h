#pragma once

#include <optional>

#include "io/sound/listening.h"

// The exact step of sync by waveform: the phases of two sounds, compared a second at a time.
namespace rushes {

// Where a take lies against a clip.
struct Alignment {
  double offset = 0;  // the take's position at the clip's start
  double drift = 0;   // how much faster than the camera's its clock runs, as a share

  double offset_at(double position) const { return offset + drift * position; }
};

// What one second of the clip has in common with a take.
struct Moment {
  // In standard deviations of chance: at the alignment, and at the best lag within a few metres.
  float agreement = 0;
  float nearby = 0;
  // How alike the two rise and fall, from -1 to 1. That outlasts a walk, which phases do not.
  float contour = 0;
  float take_level = 0;
  float clip_level = 0;
};

struct Comparison {
  // Moments start this far apart.
  static constexpr int kHop = 4096;

  Alignment alignment;
  Stretch overlap;  // of the clip
  // By their number in the clip. A long overlap has only a sample of them.
  std::map<std::int64_t, Moment> moments;
  // Of all the moments together, in standard deviations of chance.
  float strength = 0;
  // Whether the room's very echoes come at one lag here, and at another there. People who move
  // change the echoes, so this is the same sound played again with another timing.
  bool slips = false;
  // Whether the lag changes faster than anyone walks.
  bool leaps = false;
};

// The part of the clip that a take covers.
Stretch overlap_of(const ClipSound& clip, const TakeSound& take, double offset);

// The alignment within a sixth of a second of `offset` that stands out in this stretch of the clip,
// if one does.
std::optional<Alignment> find_alignment(ClipSound& clip, const TakeSound& take, Stretch stretch,
                                        std::int64_t offset);

// Follows what was found in a stretch to both ends of the overlap.
Comparison follow_alignment(ClipSound& clip, const TakeSound& take, Stretch stretch,
                            const Alignment& found);

}  // namespace rushes
