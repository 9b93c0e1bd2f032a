#pragma once

#include "host/options/options.h"
#include "host/plan/clip_notes.h"
#include "host/plan/retiming.h"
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
  ClipNotes notes;
  std::optional<Retiming> retiming;
  std::optional<SyncedSound> sound;
  // The camera's channel that holds timecode, from 1, or 0.
  int ltc_channel = 0;
  std::vector<std::string> warnings;
  std::vector<std::string> faults;

  // The clip sheet's, or else the recorder's.
  std::string scene() const { return notes.scene.value_or(sound ? sound->slate().scene : ""); }
  std::string take() const { return notes.take.value_or(sound ? sound->slate().take : ""); }
  bool is_circled() const { return notes.circled.value_or(sound && sound->slate().circled); }
  std::string camera(const ClipInfo& clip) const {
    return notes.camera.value_or(clip.facts.camera());
  }

  bool converts_rate() const { return retiming && retiming->keeps_duration; }
  Ratio daily_rate(const ClipInfo& clip) const {
    return retiming ? retiming->to : clip.timing.rate;
  }
  // A range of the clip, in its daily's frames.
  FrameRange in_daily(FrameRange range) const {
    return retiming ? retiming->daily_range(range) : range;
  }
  // How many frames the daily of a range is to have, as far as the clip's headers tell.
  FrameNumber daily_length(const ClipInfo& clip, FrameRange range) const;
  // The timecode of the whole clip's daily, which starts at the clip's label, or else at zero.
  Timecode daily_timecode(const ClipInfo& clip) const;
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
