#include "host/bench/suite.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/naming.h"
#include "host/base/stopwatch.h"
#include "host/bench/made_clip.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

constexpr double kMaxSecondsEach = 5;

struct Case {
  const Codec* source;
  int height;
  std::string_view target;
  std::string_view size = "source";
};

// Those with one source stand together, so that it is made once.
constexpr Case kCases[] = {{&kCameraProRes, 1080, "prores-hq"},
                           {&kCameraProRes, 1080, "prores-lt"},
                           {&kCameraProRes, 1080, "dnxhr-lb"},
                           {&kCameraProRes, 1080, "h264"},
                           {&kCameraH264, 1080, "prores-422"},
                           {&kCameraHevc, 1080, "prores-422"},
                           {&kCameraProRes, 2160, "prores-hq"},
                           {&kCameraProRes, 2160, "prores-lt", "1080p"},
                           {&kCameraProRes, 2160, "dnxhr-lb", "1080p"},
                           {&kCameraProRes, 2160, "h264", "1080p"},
                           {&kCameraIntraH264, 2160, "prores-lt", "1080p"},
                           {&kCameraIntraH264, 2160, "dnxhr-lb", "1080p"},
                           {&kCameraH264, 2160, "prores-lt", "1080p"},
                           {&kCameraH264, 2160, "dnxhr-lb", "1080p"},
                           {&kCameraHevc, 2160, "prores-lt", "1080p"},
                           {&kCameraHevc, 2160, "dnxhr-lb", "1080p"}};

bool same_source(const Case& a, const Case& b) {
  return a.source == b.source && a.height == b.height;
}

class Bench {
 public:
  Bench(const BenchRequest& request, std::span<const Backend> backends,
        const std::function<void(const BenchResult&)>& report)
      : request_(request), backends_(backends), report_(report) {}

  void run_clip() {
    naming(request_.clip, [&] { run(probe_clip(request_.clip), "", request_.options, 1); });
  }

  void run_suite() {
    const ConvertOptions& given = request_.options;
    const bool own_target = given.codec != nullptr || given.size.kind != SizeRequest::Kind::Source;
    std::vector<Case> cases(std::begin(kCases), std::end(kCases));
    if (own_target) cases.erase(std::unique(cases.begin(), cases.end(), same_source), cases.end());

    std::optional<MadeClip> clip;
    for (std::size_t i = 0; i < cases.size(); ++i) {
      const Case& test = cases[i];
      ConvertOptions options = given;
      if (!options.from) options.from = colour_space_named("llog");
      if (!own_target) {
        set_option(options, "codec", test.target);
        set_option(options, "size", test.size);
      }
      try {
        if (!clip || !same_source(test, cases[i - 1]))
          clip.emplace(*test.source, test.height * 16 / 9, test.height);
        run(clip->info(), test.source->id, options, cases.size() - i);
      } catch (const UsageError&) {
        throw;
      } catch (const Error& error) {
        log::warning(fmt::format("{}p {} is not measured: {}", test.height, test.source->name,
                                 error.what()));
      }
    }
  }

 private:
  void run(const ClipInfo& clip, std::string_view source_codec, ConvertOptions options,
           std::size_t cases_left) {
    settle(options);
    // A measurement keeps no picture, so it need not ask for the curve.
    const SourceColour colour = decide_source_colour(clip, options, false);
    std::deque<Setup> setups;
    setups.emplace_back(options);
    // A slow machine spends more on making sources, and so has less for each measurement.
    const double seconds =
        (request_.seconds - clock_.seconds()) / static_cast<double>(cases_left * backends_.size());
    ++case_number_;
    for (const Backend& backend : backends_) {
      const ClipPlan plan =
          plan_clip(clip, colour, describe_clip(clip, options), setups, backend.machine());
      const VideoFormat& format = plan.outputs.front().format;
      report_({case_number_, std::string(backend.id()),
               source_codec.empty() ? clip.codec : std::string(source_codec), clip.layout,
               std::string(format.codec->id), format.layout,
               request_.rate > 0 ? request_.rate : clip.timing.rate.value(),
               measure(plan, backend, std::min(0.8 * seconds, kMaxSecondsEach))});
    }
  }

  const BenchRequest& request_;
  std::span<const Backend> backends_;
  const std::function<void(const BenchResult&)>& report_;
  Stopwatch clock_;
  int case_number_ = 0;
};

}  // namespace

void run_bench(const BenchRequest& request, std::span<const Backend> backends,
               const std::function<void(const BenchResult&)>& report) {
  Bench bench(request, backends, report);
  request.clip.empty() ? bench.run_suite() : bench.run_clip();
}

std::vector<Backend> backends_to_bench(const ConvertOptions& options) {
  std::vector<Backend> backends;
  backends.push_back(choose_backend(options));
  if (options.backend == BackendChoice::Auto && backends[0].gpu) {
    ConvertOptions on_cpu = options;
    on_cpu.backend = BackendChoice::Cpu;
    backends.push_back(choose_backend(on_cpu));
  }
  return backends;
}

}  // namespace rushes
