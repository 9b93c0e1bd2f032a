#pragma once

#include <functional>
#include <optional>

#include "host/backend/backend.h"
#include "host/frame/stage_seconds.h"
#include "host/plan/output_plan.h"
#include "io/source/video_reader.h"

namespace rushes {

struct ConvertedFrame {
  std::int64_t index = 0;
  bool damaged = false;
  bool after_loss = false;
  // Empty if nothing of the frame could be decoded.
  OutputFrame output;
  // libavcodec's decoders, and its H.264 encoder, run elsewhere and are not counted.
  StageSeconds seconds;
};

// Takes frames from `produce`, on a thread of its own, until it has none. Converts several at once
// on the back end, and gives them to `consume` in order, on this thread.
void convert_frames(const OutputPlan& job, const Backend& backend,
                    const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(ConvertedFrame)>& consume);

// The same for several outputs of one clip, from one decode. `consume` gets a frame of each.
void convert_frames(std::span<const OutputPlan> jobs, const Backend& backend,
                    const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(std::vector<ConvertedFrame>)>& consume);

// How to read the job's clip for convert_frames.
VideoReader::Options reading_options(const OutputPlan& job, const Backend& backend);

}  // namespace rushes
