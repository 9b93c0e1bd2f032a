#pragma once

#include <vector>

#include "host/match/image.h"

namespace rushes::match {

// One spot of the scene, as one camera saw it.
struct Sighting {
  Vector3 signal{};
  Point place;
  int frame = 0;  // among the frames that were given
};

// One spot as both cameras saw it: a "match", to users.
struct Sample {
  Sighting reference;
  Sighting source;
  // How far apart the two may be, in codes, from noise and from imperfect alignment.
  double sigma = 0.5;
  // The source's pixels lie about this far either side of their mean.
  Vector3 spread{};
  bool on_chart = false;
  bool on_grey_scale = false;
};

using Samples = std::vector<Sample>;

// The lowest and highest signal that one camera shows, in any channel.
std::pair<double, double> signal_range(const Samples& samples, Sighting Sample::*camera);

// At most `count`, at even steps.
Samples evenly_from(const Samples& samples, std::size_t count);

// The most certain few of each colour, so that a large sky counts no more than a small face, and a
// person who has moved counts no more than their colours.
Samples spread_over_colours(Samples samples);

}  // namespace rushes::match
