#pragma once

#include <functional>

#include "host/pipeline/convert_frames.h"
#include "host/pipeline/output_writer.h"

namespace rushes {

struct Conversion {
  std::int64_t frames = 0;
  // Empty for a sound source.
  std::string damage;
  std::uint64_t silent_channels = 0;
  std::vector<std::string> warnings;
  double sound_gain_db = 0;
};

// Reads a clip once, and writes every frame and sample of each of the run's outputs to its writer;
// the caller finishes them. `on_progress` hears how many frames are written. Throws an Error, or
// Stopped.
std::vector<Conversion> convert_clip(const ClipRun& run, std::span<OutputWriter* const> writers,
                                     const std::function<void(std::int64_t)>& on_progress);

// Decodes a clip in software, and keeps no picture. Throws as convert_clip does.
bool shows_damage(const ClipPlan& plan, int threads, const std::function<void()>& on_frame);

}  // namespace rushes
