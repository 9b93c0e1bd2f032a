#pragma once

#include "host/pipeline/output_writer.h"
#include "host/pipeline/sound_mix.h"

namespace rushes {

// Delivers an output's sound, frame by frame from the start of its range.
class Soundtrack {
 public:
  // `plan` must outlive it. Sound that could clip is read through here, to find its peak.
  explicit Soundtrack(const OutputPlan& plan);

  // The next frame's samples of each track; fewer once the track has ended.
  void write_for_frame(OutputWriter& writer) { write(writer, true); }
  // Writes the camera's sound that outlasts the picture. MXF has none, being whole frames of
  // everything.
  void write_rest(OutputWriter& writer);

  // Of the camera's tracks, in words.
  std::vector<std::string> damage() const;
  // A bit for each of the first 64 channels that has had no signal so far.
  std::uint64_t silent_channels() const;
  // 0, or by how much every track is lowered so that none clips.
  double gain_db() const { return gain_db_; }

 private:
  // Returns whether there was any.
  bool write(OutputWriter& writer, bool has_picture);
  void listen(const std::vector<Samples>& tracks);

  const OutputPlan& plan_;
  SoundMix mix_;
  double gain_db_;
  std::vector<bool> heard_;  // by channel
};

}  // namespace rushes
