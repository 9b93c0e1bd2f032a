#pragma once

#include <deque>
#include <mutex>

#include "cuda/gpu.h"
#include "host/frame/frames.h"
#include "host/pipeline/burn_ins.h"
#include "host/plan/clip_plan.h"

namespace rushes {

// A SourceFrame with this for `in_source` will be held for several frames, so no timecode is true.
constexpr FrameNumber kNoOneFrame = -1;

// What a worker makes of one source frame.
struct ConvertedFrame {
  FrameNumber in_output = 0;
  bool damaged = false;
  bool after_loss = false;
  // There is one for each output that is being written. All are empty if nothing could be decoded.
  std::vector<OutputFrame> outputs;
  // Queued decoders and encoders run on other threads, and are not counted.
  StageSeconds seconds;
  bool is_stand_in = false;
};

// Takes source frames to output frames, on one thread. The CPU and CUDA each implement it.
class FrameWorker {
 public:
  virtual ~FrameWorker() = default;

  // The frame is decoded once, and every output reads it.
  virtual ConvertedFrame convert(const SourceFrame& source) = 0;
};

// All that a colour plan depends on, of a source picture.
struct SourceKind {
  // This is the full size, whatever the route's lowres.
  Layout stored;
  PictureMarks marks;

  bool operator==(const SourceKind&) const = default;
};

// What all the workers of one output share. Thread-safe.
class SharedOutput {
 public:
  // `clip` must outlive it.
  SharedOutput(const ClipPlan& clip, std::size_t output_index, BufferPool output_pool);

  // Returns the colour plan for source pictures of this kind, which may change on the way.
  std::shared_ptr<const Plan> colour_plan(const SourceKind& kind, int lowres);

  const std::size_t index;  // among the clip's outputs
  const OutputPlan& plan;
  std::optional<BurnIns> burn_ins;
  BufferPool pool;

 private:
  std::mutex mutex_;
  SourceKind planned_kind_;
  std::shared_ptr<const Plan> colour_plan_;
};

// What all the workers of one clip share. It must outlive them, as must their route.
struct SharedStages {
  const ClipInfo& clip;
  // Only those that are being written.
  std::deque<SharedOutput> outputs;
  BufferPool upright_pool;
};

std::unique_ptr<FrameWorker> make_cpu_worker(SharedStages& shared, const Route& route);
std::unique_ptr<FrameWorker> make_cuda_worker(SharedStages& shared, const Route& route,
                                              std::unique_ptr<cuda::StreamContext> stream);

// Returns a little more than the device memory that one CUDA worker will take.
std::size_t cuda_worker_bytes(SharedStages& shared, const Route& route, const cuda::Device& device);

}  // namespace rushes
