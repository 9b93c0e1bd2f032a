#pragma once

#include "io/sound/sound_reader.h"

namespace rushes {

// All the sound that a camera recorded with a clip, whichever files it is spread over.
class CameraSound {
 public:
  // `clip` must outlive this. `sample_rates` has the rate to deliver for each of its tracks.
  CameraSound(const ClipInfo& clip, std::vector<int> sample_rates);
  ~CameraSound();

  // As SoundReader's.
  Samples read(int track, std::int64_t count);
  // Goes straight to a frame's first sample. Call it before any read.
  void skip_to(FrameNumber frame);
  std::optional<double> first_damage(int track) const { return tracks_[track].first_damage; }

 private:
  class Part;

  struct Track {
    std::size_t part = 0;
    std::int64_t part_start = 0;
    std::int64_t position = 0;
    bool padding = false;
    std::optional<double> first_damage;
  };

  Part& part(std::size_t index);
  void skip_within_part(FrameNumber frame);

  const ClipInfo& clip_;
  std::vector<int> rates_;
  std::vector<Track> tracks_;
  // Each part's first frame.
  std::vector<std::int64_t> starts_;
  // Open while some track is in them.
  std::vector<std::unique_ptr<Part>> parts_;
};

}  // namespace rushes
