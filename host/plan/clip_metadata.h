#pragma once

#include "host/options/options.h"
#include "host/plan/synced_sound.h"
#include "io/clip/clip_info.h"

namespace rushes {

// What the rest of the run knows about a clip.
struct ClipMetadata {
  std::string reel;
  // Otherwise the reel is the one that the clip suggests by itself.
  bool reel_was_chosen = false;
  // `reel` is the first of these, unless another card has a clip with that reel and timecode.
  std::string plain_reel;
  std::string card_reel;
  std::optional<SyncedSound> sound;
  // The camera's channel that holds timecode, from 1, or 0.
  int ltc_channel = 0;
  std::vector<std::string> warnings;
  std::vector<std::string> faults;

  std::string scene() const { return sound ? sound->slate().scene : ""; }
  std::string take() const { return sound ? sound->slate().take : ""; }
};

// With the reel that the options choose. `card` is the name of the folder that stands for its card.
// Throws an Error if there is none where they look.
ClipMetadata describe_clip(const ClipInfo& clip, const ConvertOptions& options,
                           const std::string& card = "");

// The source's own name, and the one that its daily takes.
std::string stem_of(const ClipInfo& clip);
std::string daily_name(const ClipInfo& clip);

// The frames that the camera shot in a second, if it says.
std::optional<double> capture_rate(const ClipInfo& clip);
// Whether it plays slower or faster than it was shot.
bool is_off_speed(const ClipInfo& clip);

// "2026-03-14": from the camera, or else from the recorder. Empty if neither says.
std::string shoot_date(const ClipInfo& clip, const ClipMetadata& metadata);

}  // namespace rushes
