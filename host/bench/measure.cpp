#include "host/bench/measure.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "host/base/cores.h"
#include "host/base/queue.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/bench/counted_outputs.h"
#include "host/pipeline/convert_frames.h"
#include "io/libav/refusals.h"

namespace rushes {
namespace {

constexpr int kMinFrames = 4;
constexpr std::size_t kMaxFramesInFlight = 1 << 16;

class LoopingReader {
 public:
  explicit LoopingReader(const ClipRun& run, FrameNumber first = 0)
      : clip_(run.plan.clip().parts.empty() ? run.plan.clip() : run.plan.clip().parts.front()),
        options_(run.reading_options()) {
    if (first > 0)
      reader_.emplace(clip_, options_).seek_to_key_frame(std::min(first, clip_.timing.frames / 2));
    options_.endless = true;
  }

  SourceFrame next() {
    throw_if_stopped();
    std::optional<SourceFrame> frame = reader_ ? reader_->next() : std::nullopt;
    if (!frame) frame = reader_.emplace(clip_, options_).next();
    if (!frame) throw undecodable_picture(clip_.codec, "");
    return std::move(*frame);
  }

 private:
  const ClipInfo& clip_;
  VideoReader::Options options_;
  std::optional<VideoReader> reader_;
};

ClipRun run_of_all_outputs(const ClipPlan& plan, const Backend& backend) {
  ClipRun run{plan, plan.routes.front(), backend, std::vector<std::size_t>(plan.outputs.size())};
  std::iota(run.outputs.begin(), run.outputs.end(), 0);
  return run;
}

// libavcodec's own threads cannot be timed one by one, so where it both decodes and encodes on
// them, decoding is timed by itself.
double decoding_seconds_per_frame(const ClipPlan& plan) {
  constexpr int kFrames = 8;
  // More threads would be caught decoding ahead.
  LoopingReader reader({plan, plan.routes.back(), Backend{.threads = 1}});
  const Stopwatch clock(Stopwatch::kProcessTime);
  for (int i = 0; i < kFrames; ++i) reader.next();
  return clock.seconds() / kFrames;
}

void add(StageSeconds& sum, const StageSeconds& more, double times = 1) {
  sum = {sum.decode + times * more.decode, sum.colour + times * more.colour,
         sum.encode + times * more.encode};
}

// Returns what `frames` would cost a GPU's stages. Streams that overlap would count their waits for
// each other, so a few frames are timed on one.
StageSeconds time_kernels(const ClipPlan& plan, Backend backend, int frames) {
  backend.max_streams = 1;
  backend.times_kernels = true;
  const ClipRun run = run_of_all_outputs(plan, backend);
  LoopingReader reader(run);
  int produced = 0;
  int consumed = 0;
  StageSeconds stages;
  convert_frames(
      run, [&] { return produced++ <= kMinFrames ? std::optional(reader.next()) : std::nullopt; },
      [&](const ConvertedFrame& frame) {
        if (consumed++ > 0) add(stages, frame.seconds, static_cast<double>(frames) / kMinFrames);
      });
  return stages;
}

// `stages` holds processor time, which a GPU's kernels do not take.
void share_out(const ClipPlan& plan, const Backend& backend, StageSeconds stages,
               double processor_seconds, Measurement& result) {
  double rest = std::max(processor_seconds - stages.decode - stages.colour - stages.encode, 0.0);
  if (backend.gpu) stages = time_kernels(plan, backend, result.frames);
  const bool encodes_elsewhere = has_long_gop_output(plan);
  if (!plan.routes.front().workers_decode) {
    const double decoding =
        encodes_elsewhere ? std::min(decoding_seconds_per_frame(plan) * result.frames, rest) : rest;
    stages.decode += decoding;
    rest -= decoding;
  }
  if (encodes_elsewhere) stages.encode += std::exchange(rest, 0);
  const double total = stages.decode + stages.colour + stages.encode + rest;
  result.shares = {stages.decode / total, stages.colour / total, stages.encode / total};
  result.other_share = rest / total;
}

Measurement run_for(const ClipPlan& plan, const Backend& backend, double seconds, FrameNumber first,
                    int deferred_frames, StageSeconds& stages) {
  const ClipRun run = run_of_all_outputs(plan, backend);
  CountedOutputs outputs(plan, deferred_frames);
  // A decoder's threads give their first frames all at once.
  const int warm_up =
      std::max(backend.workers(), run.route.workers_decode ? 0 : 2 * backend.threads) + 1 +
      outputs.frames_held_back();
  // A decoder also gives each run of B-frames all at once.
  const int least = (run.route.workers_decode ? 1 : 2) * kMinFrames;
  LoopingReader reader(run, first);
  Queue<double> start_times(kMaxFramesInFlight);
  const Stopwatch wall;
  std::atomic<bool> enough = false;
  const auto produce = [&]() -> std::optional<SourceFrame> {
    if (enough) return std::nullopt;
    start_times.push(wall.seconds());
    return reader.next();
  };

  std::vector<double> latencies;
  double warm_at = 0;
  double done_at = 0;
  int consumed = 0;
  convert_frames(run, produce, [&](const ConvertedFrame& frame) {
    outputs.write(frame.outputs);
    add(stages, frame.seconds);
    const double started = *start_times.pop();
    ++consumed;
    if (enough) return;
    done_at = wall.seconds();
    if (consumed <= warm_up) {
      warm_at = done_at;
      return;
    }
    latencies.push_back(done_at - started);
    // Workers tend to finish together, so whole rounds are counted, and only while all are busy.
    const int counted = consumed - warm_up;
    enough = done_at > seconds && counted >= least && counted % backend.workers() == 0;
  });

  std::ranges::sort(latencies);
  const auto rank = [&](double share) {
    return latencies[static_cast<std::size_t>(
                         std::ceil(share * static_cast<double>(latencies.size()))) -
                     1];
  };
  Measurement result{
      .frames = consumed,
      .frames_per_second = static_cast<double>(latencies.size()) / (done_at - warm_at),
      .median_latency_seconds = rank(0.5),
      .p99_latency_seconds = rank(0.99),
      .worst_latency_seconds = latencies.back()};
  const double deferred = outputs.finish() / usable_cores();
  result.bytes_per_frame = outputs.bytes_per_frame();
  result.frames_per_second = 1 / (1 / result.frames_per_second + deferred);
  return result;
}

}  // namespace

Measurement measure(const ClipPlan& plan, const Backend& backend, double seconds) {
  StageSeconds stages;
  const Stopwatch processor(Stopwatch::kProcessTime);
  Measurement result = run_for(plan, backend, seconds, 0, 0, stages);
  share_out(plan, backend, stages, processor.seconds(), result);
  return result;
}

Measurement measure_briefly(const ClipPlan& plan, const Backend& backend, double seconds,
                            int long_gop_frames) {
  // x264 needs some twenty frames to run steadily, which takes a second on few cores. But it keeps
  // all of those busy, and so its processor time says as much.
  const bool fills_the_cores =
      usable_cores() <= std::min(backend.threads, LibavEncoder::kH264Threads);
  const FrameRange range = plan.range();
  StageSeconds stages;
  return run_for(plan, backend, seconds,
                 std::midpoint(range.first, std::min(range.end, plan.clip().timing.frames)),
                 fills_the_cores ? long_gop_frames : 0, stages);
}

}  // namespace rushes
