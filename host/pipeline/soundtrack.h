#pragma once

#include "host/pipeline/job.h"
#include "io/sound/camera_sound.h"
#include "io/writer.h"

namespace rushes {

// The tracks that the job's output gets: the recorder's, one for each channel, then the camera's.
std::vector<SoundFormat> plan_sound(Job& job, Container container);

// Delivers those tracks, frame by frame.
class Soundtrack {
 public:
  // `job` must outlive it.
  explicit Soundtrack(const Job& job);

  // The next frame's samples of each track; fewer once the track has ended.
  void write_for_frame(Writer& writer) { write(writer, true); }
  // The camera's sound that outlasts the picture; but MXF is whole frames of everything.
  void write_rest(Writer& writer);

  // Of the camera's tracks, in words.
  std::vector<std::string> damage() const;
  // A bit for each of the first 64 channels that has had no signal so far.
  std::uint64_t silent_channels() const;

 private:
  struct Gains {
    double left = 0;
    double right = 0;
  };

  std::int64_t samples_in_frame(int sample_rate) const;
  // Returns whether there was any.
  bool write(Writer& writer, bool has_picture);
  std::vector<Samples> read_sources(bool has_picture);
  Samples mix(const std::vector<Samples>& sources) const;
  void listen(const std::vector<Samples>& tracks);

  const Job& job_;
  std::optional<TakeReader> recorder_;
  std::optional<CameraSound> camera_;
  // The recorder's channels, then the camera's tracks, at the rates that they are read at.
  std::vector<SoundFormat> sources_;
  std::size_t recorder_channels_ = 0;
  std::vector<Gains> gains_;  // by channel, for a mix
  std::int64_t frame_ = 0;
  std::vector<bool> heard_;  // by channel
};

}  // namespace rushes
