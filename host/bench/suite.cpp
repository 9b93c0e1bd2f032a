#include "host/bench/suite.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/naming.h"
#include "host/base/stopwatch.h"
#include "host/bench/made_clip.h"
#include "host/dailies/batch.h"
#include "host/dailies/planning.h"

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

  void run_inputs() {
    Planning planning(request_.settings, {});
    RunReport found =
        planning.survey(find_clips(request_.inputs, request_.settings, false), ProbeNeed::Picture);
    for (ClipReport& report : found.clips) {
      // A measurement keeps no picture, so it need not ask for the curve.
      if (report.question) {
        report.setups = planning.setups().setups_of(report);
        report.colour = decide_source_colour(*report.clip, report.setups->front().options, false);
        report.error.clear();
        report.attempt([&] { planning.planner().plan(report); });
      }
      if (report.error.empty()) continue;
      if (found.clips.size() == 1)
        throw std::runtime_error(report.source.path + ": " + report.error);
      log::warning(fmt::format("{} is not measured: {}", report.source.path, report.error));
    }
    const auto kinds = kinds_of_clip(found.clips);
    for (std::size_t i = 0; i < kinds.size(); ++i) {
      const ClipReport& report = found.clips[std::ranges::max(
          kinds[i], {}, [&](std::size_t clip) { return found.clips[clip].frames; })];
      naming(report.source.path, [&] {
        run(report, {.source_codec = report.clip->codec, .clips = kinds[i].size()},
            kinds.size() - i);
      });
    }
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
        run(made_report(clip->info(), options), {.source_codec = std::string(test.source->id)},
            cases.size() - i);
      } catch (const UsageError&) {
        throw;
      } catch (const Error& error) {
        log::warning(fmt::format("{}p {} is not measured: {}", test.height, test.source->name,
                                 error.what()));
      }
    }
  }

 private:
  ClipReport made_report(const ClipInfo& clip, ConvertOptions options) const {
    settle(options);
    const auto setups = std::make_shared<std::deque<Setup>>();
    setups->emplace_back(options);
    for (std::size_t output = 1; output < request_.settings.output_count(); ++output)
      setups->emplace_back(request_.settings.options(output));
    return {.clip = clip,
            .setups = setups,
            .colour = decide_source_colour(clip, options, false),
            .metadata = describe_clip(clip, options)};
  }

  void run(const ClipReport& report, BenchResult result, std::size_t cases_left) {
    const ClipInfo& clip = *report.clip;
    // A slow machine spends more on making sources, and so has less for each measurement.
    const double seconds =
        (request_.seconds - clock_.seconds()) / static_cast<double>(cases_left * backends_.size());
    result.case_number = ++case_number_;
    result.source = clip.layout;
    result.rate = request_.rate > 0 ? request_.rate : clip.timing.rate.value();
    for (const Backend& backend : backends_) {
      const ClipPlan plan =
          plan_clip(clip, *report.colour, report.metadata, *report.setups, backend.machine());
      result.backend = backend.id();
      result.targets.clear();
      for (const OutputPlan& output : plan.outputs) result.targets.push_back(output.format);
      result.measured = measure(plan, backend, std::min(0.8 * seconds, kMaxSecondsEach));
      report_(result);
    }
  }

  const BenchRequest& request_;
  std::span<const Backend> backends_;
  const std::function<void(const BenchResult&)>& report_;
  Stopwatch clock_;
  int case_number_ = 0;
};

}  // namespace

std::vector<std::vector<std::size_t>> kinds_of_clip(std::span<const ClipReport> clips) {
  std::vector<std::vector<std::size_t>> kinds;
  std::map<std::string, std::size_t> places;
  for (std::size_t i = 0; i < clips.size(); ++i) {
    const ClipReport& report = clips[i];
    if (!report.error.empty()) continue;
    const ClipInfo& clip = *report.clip;
    std::string kind = fmt::format("{} {} {} {}x{} {} {}", clip.facts.camera(), clip.codec,
                                   clip.fourcc, clip.layout.width, clip.layout.height,
                                   sampling_name(clip.layout), clip.timing.rate.text());
    for (std::size_t k = 0; k < report.outputs.size(); ++k) {
      const VideoFormat& format = report.outputs[k].format;
      kind += fmt::format(" {} {}x{} {}", format.codec->id, format.layout.width,
                          format.layout.height, (*report.setups)[k].options.lut);
    }
    const std::size_t place = places.try_emplace(kind, kinds.size()).first->second;
    kinds.resize(places.size());
    kinds[place].push_back(i);
  }
  return kinds;
}

void run_bench(const BenchRequest& request, std::span<const Backend> backends,
               const std::function<void(const BenchResult&)>& report) {
  Bench bench(request, backends, report);
  request.inputs.empty() ? bench.run_suite() : bench.run_inputs();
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
