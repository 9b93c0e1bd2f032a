#pragma once

#include <functional>
#include <optional>

#include "host/backend/backend.h"
#include "host/pipeline/frame_worker.h"
#include "io/source/video_reader.h"

namespace rushes {

// One try at a clip: its plan, one of the plan's routes, and the back end that the route is for.
struct ClipRun {
  const ClipPlan& plan;
  const Route& route;
  const Backend& backend;
  // These are the indexes of the outputs to make.
  std::vector<std::size_t> outputs{0};

  // Returns how the clip must be read for convert_frames.
  VideoReader::Options reading_options() const {
    return {.decode = !route.workers_decode,
            .decodes_in_batches = route.decoder.is_native(),
            .nvdec = route.decoder.is_nvdec() ? backend.gpu->open_surface_copier() : nullptr,
            .threads = backend.threads,
            .pool = backend.make_pool()};
  }
};

// Takes frames from `produce`, on a thread of its own, until it has none. Converts several at once,
// and gives them to `consume` in order, on this thread.
void convert_frames(const ClipRun& run, const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(ConvertedFrame)>& consume);

}  // namespace rushes
