#pragma once

#include <functional>

#include "host/pipeline/backend.h"
#include "host/pipeline/job.h"
#include "io/writer.h"

namespace rushes {

struct Conversion {
  std::int64_t frames = 0;
  // Empty for a sound source.
  std::string damage;
  std::vector<std::string> warnings;
};

// Reads, converts and writes every frame and sample of a clip; the caller finishes the writer.
// `on_progress` hears how many frames are written. Throws an Error, or Stopped.
Conversion convert_clip(const Job& job, const Backend& backend, Writer& writer,
                        const std::function<void(std::int64_t)>& on_progress);

}  // namespace rushes
