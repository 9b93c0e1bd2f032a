#pragma once

#include <cmath>

#include "host/frame/timecode.h"
#include "io/sound/take.h"

namespace rushes {

// A timecode that runs beside the picture, perhaps at another rate.
struct RunningTimecode {
  Timecode origin;
  double fraction = 0;  // of a frame past `origin`, at the first picture
  double frames_per_picture = 1;

  Timecode at(std::int64_t picture) const {
    // A stamp that is a sample or two short still means the frame that it was aimed at.
    constexpr double kSlack = 0.01;
    return origin.advanced(static_cast<std::int64_t>(
        std::floor(fraction + static_cast<double>(picture) * frames_per_picture + kSlack)));
  }
};

// The recorder's sound for one clip.
struct SyncedSound {
  enum class By { Timecode, Ltc, Waveform, Hand };

  // Each recorder's takes, which follow each other on its tracks.
  std::vector<std::vector<PlacedTake>> recorders;
  RunningTimecode timecode;
  By by = By::Timecode;
  // How far the camera's own sound says that the sync is out, if it can tell.
  std::optional<double> error_frames;
  std::string fingerprint;  // of the files, and where they lie

  // It covers most of the clip, and gives it its scene and take.
  const PlacedTake& main_take() const { return recorders.front().front(); }
  const Bwf& slate() const { return main_take().take->first(); }
  std::vector<PlacedTake> takes() const;
  std::vector<std::string> track_names() const;
  // "timecode", "ltc", "waveform" or "hand".
  std::string_view method_id() const;
  // The same for a sentence: "by LTC".
  std::string method_words() const;
};

}  // namespace rushes
