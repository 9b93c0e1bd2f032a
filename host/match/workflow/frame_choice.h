#pragma once

#include "host/match/workflow/camera_clip.h"

namespace rushes {

// Which frames of each clip to match, counted from 0.
struct FrameChoice {
  enum class Pairing {
    Timecode,  // the frames at one place in the two lists are of the same moment
    Listed,    // the user has listed as many of each
    Likeness,  // each goes with the one that looks most like it
  };

  std::vector<std::int64_t> reference;
  std::vector<std::int64_t> source;
  Pairing pairing = Pairing::Likeness;
};

constexpr Named<FrameChoice::Pairing> kPairings[] = {{"timecode", FrameChoice::Pairing::Timecode},
                                                     {"listed", FrameChoice::Pairing::Listed},
                                                     {"likeness", FrameChoice::Pairing::Likeness}};

// Up to `count` of each, unless the user has listed them. Throws a UsageError for a listed frame
// that its clip does not have.
FrameChoice choose_frames(const CameraClip& reference, const CameraClip& source, int count);

// The same, as if the clips had no timecode.
FrameChoice choose_frames_untimed(const CameraClip& reference, const CameraClip& source, int count);

}  // namespace rushes
