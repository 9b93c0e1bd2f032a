#pragma once

#include <functional>

#include "host/bench/measure.h"

namespace rushes {

struct BenchRequest {
  std::string clip;  // empty for made-up footage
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
  std::string target_codec;
  Layout target;
  double rate = 0;
  Measurement measured;

  double realtime() const { return measured.frames_per_second / rate; }
};

// Measures the user's clip, or else the common conversions at HD and UHD, on each of `backends`.
// A --codec or --size in the options replaces the suite's targets.
void run_bench(const BenchRequest& request, std::span<const Backend> backends,
               const std::function<void(const BenchResult&)>& report);

// Those that the options allow and the machine has.
std::vector<Backend> backends_to_bench(const ConvertOptions& options);

}  // namespace rushes
