#include "host/bench/measure.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <numeric>

#include "host/base/queue.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/bench/counted_output.h"
#include "host/bench/strip_trial.h"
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

bool is_long_gop(const OutputPlan& output) { return !output.format.codec->family->is_intra_only; }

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
  const bool encodes_elsewhere = std::ranges::any_of(plan.outputs, is_long_gop);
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

using FrameSink = std::function<void(const ConvertedFrame&)>;

// The first `held_back` frames that `sink` takes cost it nothing yet.
Measurement run_for(const ClipPlan& plan, const Backend& backend, double seconds, FrameNumber first,
                    int held_back, const FrameSink& sink) {
  const ClipRun run = run_of_all_outputs(plan, backend);
  // A decoder's threads give their first frames all at once.
  const int warm_up =
      std::max(backend.workers(), run.route.workers_decode ? 0 : 2 * backend.threads) + 1 +
      held_back;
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
    sink(frame);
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
  return {.frames = consumed,
          .frames_per_second = static_cast<double>(latencies.size()) / (done_at - warm_at),
          .median_latency_seconds = rank(0.5),
          .p99_latency_seconds = rank(0.99),
          .worst_latency_seconds = latencies.back()};
}

}  // namespace

Measurement measure(const ClipPlan& plan, const Backend& backend, double seconds) {
  constexpr int kHeldByX264 = 7;
  const Stopwatch processor(Stopwatch::kProcessTime);
  std::deque<CountedOutput> outputs;
  for (const OutputPlan& output : plan.outputs) outputs.emplace_back(output.format, output.encoder);
  StageSeconds stages;
  Measurement result = run_for(
      plan, backend, seconds, 0, std::ranges::any_of(plan.outputs, is_long_gop) ? kHeldByX264 : 0,
      [&](const ConvertedFrame& frame) {
        for (std::size_t i = 0; i < outputs.size() && !frame.outputs[i].empty(); ++i)
          outputs[i].write_frame(frame.outputs[i]);
        add(stages, frame.seconds);
      });
  for (CountedOutput& output : outputs) output.finish();
  share_out(plan, backend, stages, processor.seconds(), result);
  return result;
}

FrameCost measure_briefly(const ClipPlan& plan, const Backend& backend, double seconds) {
  const FrameRange range = plan.range();
  std::map<std::size_t, StripTrial> trials;
  for (std::size_t i = 0; i < plan.outputs.size(); ++i) {
    if (is_long_gop(plan.outputs[i])) trials.emplace(i, plan.outputs[i].format);
  }
  FrameCost cost{.bytes = std::vector<double>(plan.outputs.size())};
  int frames = 0;
  const Measurement pipeline =
      run_for(plan, backend, seconds,
              std::midpoint(range.first, std::min(range.end, plan.clip().timing.frames)), 0,
              [&](const ConvertedFrame& frame) {
                if (frame.outputs.front().empty()) return;
                ++frames;
                for (std::size_t i = 0; i < cost.bytes.size(); ++i)
                  cost.bytes[i] += static_cast<double>(frame.outputs[i].packet.size);
                for (auto& [i, trial] : trials) trial.add(frame.outputs[i].picture);
              });
  for (double& bytes : cost.bytes) bytes /= std::max(frames, 1);

  // An encoder shares the cores with the pipeline, and with many cores its own threads are the
  // limit.
  cost.seconds = 1 / pipeline.frames_per_second;
  double slowest_encoder = 0;
  // A converted rate drops frames before they are encoded.
  const double kept = static_cast<double>(frames) / pipeline.frames;
  for (const auto& [i, trial] : trials) {
    const StripTrial::Cost encoding = trial.encode();
    cost.bytes[i] = encoding.bytes;
    cost.seconds += kept * encoding.processor_seconds / backend.threads;
    slowest_encoder = std::max(slowest_encoder, kept * encoding.seconds);
  }
  cost.seconds = std::max(cost.seconds, slowest_encoder);
  return cost;
}

}  // namespace rushes
