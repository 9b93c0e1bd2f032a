#include "host/bench/measure.h"

#include <fcntl.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "host/base/queue.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/pipeline/frame_converter.h"
#include "io/media/refusals.h"
#include "io/media/video_encoder.h"
#include "io/writer.h"

namespace rushes {
namespace {

constexpr int kFewestFrames = 4;
constexpr std::size_t kMostFramesInFlight = 1 << 16;

class LoopingReader {
 public:
  LoopingReader(const Job& job, const Backend& backend)
      : job_(job), options_(reading_options(job, backend)) {}

  SourceFrame next() {
    throw_if_stopped();
    std::optional<SourceFrame> frame = reader_ ? reader_->next() : std::nullopt;
    if (!frame) frame = reader_.emplace(job_.clip, options_).next();
    if (!frame) throw undecodable_picture(job_.clip.codec, "");
    return std::move(*frame);
  }

 private:
  const Job& job_;
  VideoReader::Options options_;
  std::optional<VideoReader> reader_;
};

// libavcodec's own threads cannot be timed one by one, so where it both decodes and encodes on
// them, decoding is timed by itself.
double decoding_seconds_per_frame(const Job& job, const Backend& backend) {
  constexpr int kFrames = 8;
  const Stopwatch clock(Stopwatch::kProcessTime);
  LoopingReader reader(job, backend);
  for (int i = 0; i < kFrames; ++i) reader.next();
  return clock.seconds() / kFrames;
}

void share_out(const Job& job, const Backend& backend, StageSeconds stages,
               double processor_seconds, Measurement& result) {
  // A GPU's kernels take no processor time, though an encoder of libavcodec's still does.
  const double counted = !backend.gpu ? stages.decode + stages.colour + stages.encode
                         : job.prores ? 0
                                      : stages.encode;
  double rest = std::max(processor_seconds - counted, 0.0);
  const bool encodes_elsewhere = !codes_frames_alone(*job.format.codec);
  if (!job.native_decoder) {
    const double decoding =
        encodes_elsewhere ? std::min(decoding_seconds_per_frame(job, backend) * result.frames, rest)
                          : rest;
    stages.decode += decoding;
    rest -= decoding;
  }
  if (encodes_elsewhere) stages.encode += std::exchange(rest, 0);
  const double total = stages.decode + stages.colour + stages.encode + rest;
  result.shares = {stages.decode / total, stages.colour / total, stages.encode / total};
  result.other_share = rest / total;
}

}  // namespace

Measurement measure(const Job& job, const Backend& backend, double seconds) {
  OutputFormat format = job.format;
  format.container = Container::Mov;
  format.sound.clear();
  const File nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC), "/dev/null");
  const bool goes_in_mov = std::ranges::count(format.codec->containers(), Container::Mov) > 0;
  const auto writer = goes_in_mov ? open_movie(format, {}, nowhere) : nullptr;

  // x264 takes some frames in before it gives any back.
  const int warm_up = backend.workers() + (codes_frames_alone(*format.codec) ? 1 : 8);
  LoopingReader reader(job, backend);
  Queue<double> start_times(kMostFramesInFlight);
  const Stopwatch wall;
  int produced = 0;
  const auto produce = [&]() -> std::optional<SourceFrame> {
    const double now = wall.seconds();
    if (now > seconds && produced >= warm_up + kFewestFrames) return std::nullopt;
    ++produced;
    start_times.push(now);
    return reader.next();
  };

  std::vector<double> latencies;
  StageSeconds stages;
  const Stopwatch processor(Stopwatch::kProcessTime);
  double warm_at = 0;
  double done_at = 0;
  int consumed = 0;
  convert_frames(job, backend, produce, [&](const ConvertedFrame& frame) {
    if (writer && !frame.output.empty()) writer->write_frame(frame.output);
    stages = {stages.decode + frame.seconds.decode, stages.colour + frame.seconds.colour,
              stages.encode + frame.seconds.encode};
    done_at = wall.seconds();
    const double started = *start_times.pop();
    if (++consumed <= warm_up) {
      warm_at = done_at;
    } else {
      latencies.push_back(done_at - started);
    }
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
  share_out(job, backend, stages, processor.seconds(), result);
  return result;
}

}  // namespace rushes
