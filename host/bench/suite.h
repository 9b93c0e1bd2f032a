#pragma once

#include <functional>

#include "host/bench/measure.h"
#include "host/dailies/reports.h"
#include "host/dailies/settings/settings.h"

namespace rushes {

struct BenchRequest {
  // Clips, folders or cards; none for made-up footage.
  std::vector<std::string> inputs;
  const Settings& settings;
  // The first output's. They are unsettled if the suite is to choose its own codecs.
  ConvertOptions options;
  // What counts as real time; 0 is the clip's own rate, or 24.
  double rate = 0;
  // For the whole suite, roughly.
  double seconds = 0;
};

struct BenchResult {
  int case_number = 0;  // the same for one conversion on each back end
  std::string backend;
  std::string source_codec;
  Layout source;
  // One for each output.
  std::vector<VideoFormat> targets;
  // How many of the user's clips it stands for.
  std::size_t clips = 0;
  double rate = 0;
  Measurement measured;

  double realtime() const { return measured.frames_per_second / rate; }
};

// Returns the places of the planned clips, in groups that convert at much the same speed.
std::vector<std::vector<std::size_t>> kinds_of_clip(std::span<const ClipReport> clips);

// Measures each kind of clip among the user's, or else the common conversions at HD and UHD, on
// each of `backends`. A --codec or --size in the options replaces the suite's targets.
void run_bench(const BenchRequest& request, std::span<const Backend> backends,
               const std::function<void(const BenchResult&)>& report);

// Those that the options allow and the machine has.
std::vector<Backend> backends_to_bench(const ConvertOptions& options);

}  // namespace rushes
