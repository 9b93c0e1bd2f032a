#pragma once

#include <deque>

#include "host/plan/sound_plan.h"
#include "io/sound/camera_sound.h"

namespace rushes {

// Reads an output's source tracks frame by frame, at the output's rates, and mixes them if it is
// to.
class SoundMix {
 public:
  // `plan` must outlive it.
  explicit SoundMix(const OutputPlan& plan);

  // Call it before next(). Frames are the daily's.
  void skip_to(FrameNumber frame);
  // The next frame's samples of each of the output's tracks; fewer once a track has ended. The
  // recorders' end with the picture.
  std::vector<Samples> next(bool has_picture);

  // The highest level that it can give, from sources that stay within full scale.
  double max_gain() const;
  std::optional<double> first_damage(int camera_track) const;

 private:
  struct Gains {
    double left = 0;
    double right = 0;
  };

  // Returns whether the channels from `first` to `end` hold a mix that their recordist made.
  bool take_recordists_mix(std::size_t first, std::size_t end);
  void choose_gains();
  int reading_rate(std::size_t track) const;
  void skip_camera_to(FrameNumber frame);
  std::int64_t samples_in_frame(int sample_rate) const;
  std::vector<Samples> mixed(const std::vector<Samples>& sources) const;

  const OutputPlan& plan_;
  std::vector<SoundFormat> sources_;
  // Each with the number of its first track. The last number is the camera's first.
  std::deque<TakeReader> recorders_;
  std::vector<std::size_t> starts_{0};
  std::optional<CameraSound> camera_;
  std::vector<Gains> gains_;  // by channel, for a mix
  std::int64_t frame_ = 0;
};

}  // namespace rushes
