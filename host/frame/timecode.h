#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "host/frame/rate.h"

namespace rushes {

// Labels count at the rounded rate: 24 a second at 23.976.
int labels_per_second(Ratio rate);

// A frame's place in the day.
struct Timecode {
  struct Label {
    int hours = 0;
    int minutes = 0;
    int seconds = 0;
    int frames = 0;
  };

  std::int64_t frame = 0;  // since midnight
  Ratio rate{25, 1};
  bool drop = false;

  // Nothing if a field is out of range. `drop` is ignored at rates that cannot drop.
  static std::optional<Timecode> from_label(Label label, Ratio rate, bool drop);
  // "14:02:11:07", or with ';' or '.' before the frames for drop frame.
  static std::optional<Timecode> parse(std::string_view text, Ratio rate);

  // Both wrap at midnight.
  Label label() const;
  std::string text() const;

  Timecode advanced(std::int64_t frames) const { return {frame + frames, rate, drop}; }
  // How many frames later this is, from 0 to just under a day.
  std::int64_t frames_since(const Timecode& earlier) const;
  // The same moment, counted at another rate: a camera at 59.94 may label frame pairs.
  Timecode at_rate(Ratio other) const;
};

}  // namespace rushes
