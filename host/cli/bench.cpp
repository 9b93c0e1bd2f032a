#include <fmt/core.h>

#include <cmath>
#include <map>

#include "host/base/json.h"
#include "host/base/log.h"
#include "host/bench/suite.h"
#include "host/cli/commands.h"

namespace rushes::cli {
namespace {

constexpr std::string_view kColumns = "{:<21} {:<21} {:<5} {:>7} {:>9} {:>7}  {:>15}  {:>20}\n";

int streams(const BenchResult& result) { return static_cast<int>(std::floor(result.realtime())); }

std::string row(const BenchResult& result) {
  const Measurement& m = result.measured;
  const auto picture = [](const Layout& layout, std::string_view codec) {
    return fmt::format("{}x{} {}", layout.width, layout.height, codec);
  };
  std::string extra;
  for (const VideoFormat& target : std::span(result.targets).subspan(1))
    extra += fmt::format("{:<21} + {}\n", "", picture(target.layout, target.codec->id));
  return fmt::format(kColumns, picture(result.source, result.source_codec),
                     picture(result.targets[0].layout, result.targets[0].codec->id), result.backend,
                     fmt::format("{:.1f}", m.frames_per_second),
                     fmt::format("{:.2f}x", result.realtime()), streams(result),
                     fmt::format("{:3.0f} {:3.0f} {:3.0f} {:3.0f}", 100 * m.shares.decode,
                                 100 * m.shares.colour, 100 * m.shares.encode, 100 * m.other_share),
                     fmt::format("{:6.1f} {:6.1f} {:6.1f}", 1000 * m.median_latency_seconds,
                                 1000 * m.p99_latency_seconds, 1000 * m.worst_latency_seconds)) +
         extra;
}

Json as_json(const BenchResult& result) {
  const Measurement& m = result.measured;
  const auto picture = [](const Layout& layout, std::string_view codec) {
    return Json{{"codec", codec}, {"width", layout.width}, {"height", layout.height}};
  };
  Json also = Json::array();
  for (const VideoFormat& target : std::span(result.targets).subspan(1))
    also.push_back(picture(target.layout, target.codec->id));
  return {{"source", picture(result.source, result.source_codec)},
          {"target", picture(result.targets[0].layout, result.targets[0].codec->id)},
          {"also", also},
          {"clips", result.clips},
          {"backend", result.backend},
          {"frames", m.frames},
          {"fps", rounded(m.frames_per_second, 2)},
          {"rate", rounded(result.rate, 3)},
          {"realtime", rounded(result.realtime(), 3)},
          {"streams", streams(result)},
          {"shares",
           {{"decode", rounded(m.shares.decode, 3)},
            {"colour", rounded(m.shares.colour, 3)},
            {"encode", rounded(m.shares.encode, 3)},
            {"other", rounded(m.other_share, 3)}}},
          {"latency_ms",
           {{"median", rounded(1000 * m.median_latency_seconds, 2)},
            {"p99", rounded(1000 * m.p99_latency_seconds, 2)},
            {"worst", rounded(1000 * m.worst_latency_seconds, 2)}}}};
}

// With no codec or container given, the suite chooses its own.
ConvertOptions options_to_bench(const Call& call) {
  const ConvertOptions settled = call.settings->options();
  return call.options.codec != nullptr || call.options.container ? settled : call.options;
}

}  // namespace

int bench(const Call& call) {
  const BenchRequest request{call.inputs, *call.settings, options_to_bench(call), call.rate,
                             call.seconds};
  const std::vector<Backend> backends = backends_to_bench(call.options);
  Json descriptions = Json::array();
  for (const Backend& backend : backends) {
    log::info("Running on " + backend.description);
    descriptions.push_back(backend.description);
  }

  Json results = Json::array();
  std::map<int, bool> keeps_up;  // on any back end
  run_bench(request, backends, [&](const BenchResult& result) {
    if (!call.json && results.empty()) {
      print(fmt::format(kColumns, "", "", "", "", "real time", "", "share, %       ",
                        "latency, ms         "));
      print(fmt::format(kColumns, "source", "target", "on", "fps",
                        fmt::format("at {:.5g}", result.rate), "streams", "dec col enc etc",
                        "median    p99  worst"));
    }
    if (!call.json) print(row(result));
    results.push_back(as_json(result));
    keeps_up[result.case_number] |= result.realtime() >= 1;
  });

  const auto short_of_it =
      std::ranges::count_if(keeps_up, [](const auto& each) { return !each.second; });
  const bool realtime = !keeps_up.empty() && short_of_it == 0;
  if (call.json)
    print(
        json_document({{"backends", descriptions}, {"results", results}, {"keeps_up", realtime}}));
  if (keeps_up.empty()) return kExitFailure;
  if (realtime || !call.require_realtime) return kExitSuccess;
  log::error(
      fmt::format("this machine falls short of real time in {} of {} conversions. Try a smaller "
                  "--size or a lighter --codec.",
                  short_of_it, keeps_up.size()));
  return kExitFailure;
}

}  // namespace rushes::cli
