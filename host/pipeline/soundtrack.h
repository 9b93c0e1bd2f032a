#pragma once

#include "host/pipeline/sound_mix.h"
#include "io/output/writer.h"

namespace rushes {

// The tracks that the job's output gets: the recorders', one for each channel, then the camera's.
std::vector<SoundFormat> plan_sound(OutputPlan& plan, Container container);

// Delivers those tracks, frame by frame.
class Soundtrack {
 public:
  // `plan` must outlive it. Sound that could clip is read through here, to find its peak.
  explicit Soundtrack(const OutputPlan& plan);

  // The next frame's samples of each track; fewer once the track has ended.
  void write_for_frame(Writer& writer) { write(writer, true); }
  // The camera's sound that outlasts the picture; but MXF is whole frames of everything.
  void write_rest(Writer& writer);

  // Of the camera's tracks, in words.
  std::vector<std::string> damage() const;
  // A bit for each of the first 64 channels that has had no signal so far.
  std::uint64_t silent_channels() const;
  // 0, or by how much every track is lowered so that none clips.
  double gain_db() const { return gain_db_; }

 private:
  // Returns whether there was any.
  bool write(Writer& writer, bool has_picture);
  void listen(const std::vector<Samples>& tracks);

  const OutputPlan& plan_;
  SoundMix mix_;
  double gain_db_;
  std::vector<bool> heard_;  // by channel
};

}  // namespace rushes
