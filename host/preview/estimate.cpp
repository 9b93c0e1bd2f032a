#include "host/preview/estimate.h"

#include <algorithm>

#include "host/base/publish.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/bench/suite.h"
#include "host/dailies/free_space.h"
#include "io/files/folder.h"

namespace rushes {
namespace {

constexpr std::size_t kMostSamplesOfKind = 8;
// Frames of one group of pictures differ much in cost, so a sample is long if the time allows.
constexpr double kShortestSampleSeconds = 0.3;
constexpr double kLongestSampleSeconds = 1;
// No further sample is started if a kind would then take longer than this for each of its clips.
constexpr double kSecondsForClip = 0.45;
constexpr std::size_t kBlockBytes = 4 << 20;
// A disk is timed for about this long, and not at all for a run that is smaller than its cache.
constexpr double kSecondsForDisk = 0.3;
constexpr double kFewestBytesToTime = 64e6;

// Each is for one byte.
struct DiskSeconds {
  double waiting = 0;
  double processor = 0;
};

DiskSeconds time_writing(const std::string& folder, double run_bytes) {
  const PendingOutput trial(folder + "/speed", PendingOutput::Kind::File);
  // A disk that compresses would make light of zeros.
  std::vector<std::uint8_t> block(kBlockBytes);
  std::ranges::generate(
      block, [state = 1U]() mutable { return (state = state * 1664525 + 1013904223) >> 24U; });
  const Stopwatch wall;
  const Stopwatch processor(Stopwatch::kThreadTime);
  std::int64_t bytes = 0;
  for (int blocks = 2; wall.seconds() < kSecondsForDisk / 2 && blocks <= 32 &&
                       16 * static_cast<double>(bytes) < run_bytes;
       blocks *= 2) {
    for (int i = 0; i < blocks; ++i, bytes += kBlockBytes) {
      trial.file().write_at(bytes, block);
      trial.file().start_write_back(bytes, kBlockBytes);
    }
    trial.file().sync();
  }
  return {wall.seconds() / static_cast<double>(bytes),
          processor.seconds() / static_cast<double>(bytes)};
}

// It reads where nothing else has yet, and so not from the cache.
double seconds_to_read_byte(const std::string& path) {
  const File file = File::open(path);
  std::vector<std::uint8_t> block(kBlockBytes);
  const Stopwatch wall;
  std::int64_t bytes = 0;
  for (std::size_t got = 1;
       got > 0 && wall.seconds() < kSecondsForDisk && bytes < file.size() / 4;) {
    got = file.read_at(file.size() / 8 + bytes, block);
    bytes += static_cast<std::int64_t>(got);
  }
  return wall.seconds() / static_cast<double>(std::max<std::int64_t>(bytes, 1));
}

// Cards are read one after another, so their times add up.
double reading_seconds(std::span<const ClipReport> clips) {
  struct Disk {
    double bytes = 0;
    std::pair<double, std::string> largest;
  };
  std::map<std::uint64_t, Disk> disks;
  for (const ClipReport& report : clips) {
    if (!report.error.empty()) continue;
    Disk& disk = disks[identity_of(report.source.path).value_or(FileIdentity()).first];
    double bytes = 0;
    for (const std::string& path : report.source.files()) bytes += bytes_at(path);
    disk.bytes += bytes;
    if (!report.source.sequence) disk.largest = std::max(disk.largest, {bytes, report.source.path});
  }
  double seconds = 0;
  for (const auto& [device, disk] : disks) {
    if (disk.largest.first > kFewestBytesToTime)
      seconds += disk.bytes * seconds_to_read_byte(disk.largest.second);
  }
  return seconds;
}

// A converted rate drops frames, which libavcodec must decode all the same.
double frames_to_work_on(const ClipReport& report, bool workers_decode) {
  return static_cast<double>(workers_decode ? report.frames
                                            : std::max(report.frames, report.original_frames()));
}

// They are spread over the day, and the longest come first.
std::vector<std::size_t> samples_of(const std::vector<std::size_t>& kind,
                                    std::span<const ClipReport> clips, std::size_t most) {
  std::vector<std::size_t> samples(std::min(kind.size(), most));
  for (std::size_t i = 0; i < samples.size(); ++i)
    samples[i] = kind[(2 * i + 1) * kind.size() / (2 * samples.size())];
  std::ranges::stable_sort(samples, std::greater(),
                           [&](std::size_t clip) { return clips[clip].frames; });
  return samples;
}

void add_kind(std::span<ClipReport> clips, const std::vector<std::size_t>& kind,
              const ClipPlanner& planner, const Backend& backend, Estimate& estimate) {
  // Each sample counts for as much as its clip is long.
  double weight = 0;
  double seconds_per_frame = 0;
  std::vector<double> bytes_per_frame(clips[kind[0]].outputs.size());
  bool workers_decode = false;
  int taken = 0;
  const double allowed = kSecondsForClip * static_cast<double>(kind.size());
  // An H.264 copy's size depends on its pictures, so more clips tell more than longer samples.
  const bool sizes_vary = std::ranges::any_of(clips[kind[0]].outputs, [](const auto& output) {
    return !output.format.codec->family->is_intra_only;
  });
  const double seconds =
      sizes_vary ? kShortestSampleSeconds
                 : std::clamp(allowed / 3, kShortestSampleSeconds, kLongestSampleSeconds);
  // A clip or two leave time only for a key frame and a run or two of B-frames. One will do if
  // another output outweighs the copy.
  const int long_gop_frames = kind.size() > 2 ? 0 : bytes_per_frame.size() > 1 ? 4 : 7;
  const Stopwatch clock;
  for (const std::size_t sample :
       samples_of(kind, clips, (sizes_vary ? 2 : 1) * kMostSamplesOfKind)) {
    if (weight > 0 && clock.seconds() * (taken + 1) / taken > allowed) break;
    ++taken;
    ClipReport& report = clips[sample];
    report.attempt([&] {
      const ClipPlan plan = planner.plan(report);
      const Measurement measured = measure_briefly(plan, backend, seconds, long_gop_frames);
      const auto frames = static_cast<double>(report.frames + 1);
      weight += frames;
      seconds_per_frame += frames / measured.frames_per_second;
      for (std::size_t k = 0; k < bytes_per_frame.size(); ++k)
        bytes_per_frame[k] += frames * measured.bytes_per_frame[k];
      workers_decode = plan.routes.front().workers_decode;
    });
    throw_if_stopped();
  }
  for (const std::size_t i : kind) {
    const ClipReport& report = clips[i];
    if (!report.error.empty() || weight == 0) continue;
    const auto frames = static_cast<double>(report.frames);
    estimate.footage_seconds += frames / report.rate().value();
    estimate.seconds += frames_to_work_on(report, workers_decode) * seconds_per_frame / weight;
    for (std::size_t k = 0; k < bytes_per_frame.size(); ++k) {
      const OutputFormat& format = report.outputs[k].format;
      estimate.bytes += frames * (sound_bytes_per_frame(format) +
                                  (format.bit_rate > 0 ? nominal_bytes_per_frame(format)
                                                       : bytes_per_frame[k] / weight));
    }
  }
}

Estimate with_disks(Estimate estimate, double reading, const std::string& folder, int threads) {
  const DiskSeconds writing =
      estimate.bytes > kFewestBytesToTime ? time_writing(folder, estimate.bytes) : DiskSeconds();
  estimate.seconds += estimate.bytes * writing.processor / threads;
  for (const auto& [limit, seconds] :
       {std::pair("reading the cards", reading),
        std::pair("writing the dailies", estimate.bytes * writing.waiting)}) {
    if (seconds <= estimate.seconds) continue;
    estimate.seconds = seconds;
    estimate.limit = limit;
  }
  return estimate;
}

}  // namespace

std::future<Estimate> estimate_run(std::span<ClipReport> clips, const ClipPlanner& planner,
                                   const Backend& backend, const std::string& folder) {
  const double reading = reading_seconds(clips);
  Estimate estimate{.limit = "the processor"};
  for (const std::vector<std::size_t>& kind : kinds_of_clip(clips))
    add_kind(clips, kind, planner, backend, estimate);
  return std::async(std::launch::async, with_disks, estimate, reading, folder, backend.threads);
}

}  // namespace rushes
