#include "host/cli/live.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <mutex>
#include <thread>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/cli/live_progress.h"
#include "host/cli/progress.h"
#include "host/dailies/destinations.h"
#include "host/dailies/logs/logs.h"
#include "host/dailies/logs/report_json.h"
#include "host/dailies/settings/setups.h"
#include "host/live/plan.h"
#include "host/pipeline/convert_clip.h"
#include "io/demux/feed.h"
#include "io/sound/ltc.h"

namespace rushes::cli {
namespace {

using Status = ClipReport::Status;

std::atomic<int> ending_signal = 0;

extern "C" void end_recording(int number) { ending_signal = number; }

// For a recording, a signal is the usual way to end, and abandons nothing. A second one still
// kills.
void end_on_signals() {
  struct sigaction action {};
  action.sa_handler = end_recording;
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(number, nullptr, &before);
    // Under nohup, a recording outlives its terminal.
    if (before.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
  }
  throw_if_stopped();
}

bool writes_stream(const Call& call) { return call.options.output == "-"; }

void check_live_call(const Call& call) {
  const bool to_stream = writes_stream(call);
  if (call.inputs.size() != 1) {
    throw UsageError(to_stream ? "-o - takes one input" : "a live feed must be the only input",
                     "Run rushes once for each.");
  }
  if (to_stream && call.json)
    throw UsageError("--json and -o - both need standard output", "Leave one of them out.");
  if (to_stream && isatty(STDOUT_FILENO) != 0)
    throw UsageError("-o - would write video to the terminal", "Pipe it to a player or a file.");
  if (call.inputs[0] == "-" && isatty(STDIN_FILENO) != 0)
    throw UsageError("- would read video from the terminal", "Pipe a feed into rushes.");

  if (call.settings->output_count() > 1)
    throw UsageError("a live conversion has one output", "Give one preset, and no --also.");
}

// Settled, and fitted to a feed or a stream.
ConvertOptions live_options(ConvertOptions options, const Settings& settings, bool to_stream) {
  const bool container_was_chosen = settings.unsettled().container == options.container ||
                                    settings.options().container != options.container;
  adapt_to_live(options, to_stream, container_was_chosen);
  return options;
}

// One call with a feed for its input, or standard output for its output.
class LiveRun {
 public:
  LiveRun(const Settings& settings, bool to_stream, ClipReport& report)
      : settings_(settings),
        to_stream_(to_stream),
        usual_(live_options(settings.options(), settings, to_stream)),
        setups_(settings),
        report_(report) {}

  const ConvertOptions& options() const { return usual_; }
  const LiveFigures& figures() const { return figures_; }

  // A place that will not do is refused before the wait for a sender.
  void check_place() const {
    if (!to_stream_) live_destination(usual_, path_for(usual_));
  }

  // A file goes as fast as it is read, and loses nothing.
  void stream_file(const Backend& backend) {
    const OutputPlan plan = plan_connection(probe_source(report_.source)).first;
    const File output = standard_output();
    const Record record{.source = fingerprint_of(report_.source), .settings = plan.settings};
    const auto writer = open_live_movie(plan.format, record, output, Delivery::Stream);
    Writer* const writers[] = {writer.get()};
    const Conversion result =
        convert_clip({&plan, 1}, writers, backend, [](std::int64_t) {}).front();
    writer->finish(record);
    report_.frames = result.frames;
    report_.add_damage(result.damage);
    for (const std::string& warning : result.warnings)
      log::warning(plan.clip.path + ": " + warning);
  }

  // Each connection gets a file of its own, since the sender may come back with another format.
  void record(const FeedAddress& address, const Backend& backend) {
    end_on_signals();
    log::info(fmt::format("Waiting for {}; Ctrl-C ends the recording",
                          address.url == "-" ? "standard input" : report_.source.path));
    record_connection(connect(address), backend);
    while (can_reconnect(address.url) && !usual_.once && !to_stream_ && ending_signal == 0) {
      log::info(report_.source.path +
                ": waiting for the feed to come back; Ctrl-C ends the recording");
      if (const std::optional<ClipInfo> clip = reconnect(address))
        record_connection(*clip, backend);
    }
  }

 private:
  std::string path_for(const ConvertOptions& options) const {
    return wanted_place(report_, report_.clip ? stem_of(*report_.clip) : "live", options).file();
  }

  ClipInfo connect(const FeedAddress& address) const {
    const std::string name = to_stream_ ? "live" : usual_.output_is_file ? usual_.output : "";
    return open_feed(address, name, usual_.latency_seconds, [] { return ending_signal != 0; });
  }

  std::optional<ClipInfo> reconnect(const FeedAddress& address) const {
    constexpr auto kPause = std::chrono::milliseconds(250);
    for (; ending_signal == 0; std::this_thread::sleep_for(kPause)) {
      try {
        return connect(address);
      } catch (const Error& error) {
        log::debug(fmt::format("{}: {}", report_.source.path, error.cause()));
      }
    }
    return std::nullopt;
  }

  std::pair<OutputPlan, ConvertOptions> plan_connection(const ClipInfo& clip) {
    report_.clip = clip;
    // The report must not keep the feed open.
    report_.clip->feed = nullptr;
    const std::string card = clip.feed ? "" : card_name(report_.source);
    try {
      reading_ = setups_.for_clip(clip, card);
    } catch (const UnknownCurve&) {
      // A sender that comes back is the same camera, whatever its first frame shows.
      if (reading_.first == nullptr) throw;
    }
    const auto& [setups, colour] = reading_;
    const ConvertOptions options = live_options(setups->front().options, settings_, to_stream_);
    report_.colour = colour;
    report_.metadata = describe_clip(clip, options, card);
    // A mix leaves the code out. A feed cannot be listened to beforehand.
    if (const auto channel = options.ltc_channel;
        channel && options.sound_choice == SoundChoice::Mix)
      report_.metadata.ltc_channel =
          clip.feed ? *channel : find_ltc(clip, *channel).value_or(Ltc()).channel;
    OutputPlan plan = plan_output(clip, colour, report_.metadata, options, setups->front().grader);
    report_.cdl = plan.cdl;
    if (report_.outputs.empty()) report_.outputs = {{plan.format}};
    const std::size_t told = report_.warnings.size();
    for (const std::string& warning : plan.warnings) report_.warn_once(warning);
    for (const std::string& fault : plan.faults) report_.add_damage(fault);
    introduce(report_);
    tell_warnings(report_, told);
    return {std::move(plan), options};
  }

  void record_connection(const ClipInfo& clip, const Backend& backend) {
    const std::pair<OutputPlan, ConvertOptions> planned = plan_connection(clip);
    const OutputPlan& plan = planned.first;
    ConvertOptions options = planned.second;
    const std::string path = to_stream_ ? "-" : path_for(options);
    // Later connections take the next free name, and replace nothing.
    if (figures_.frames > 0 && options.output_is_file) {
      options.output = output_folder(options);
      options.output_is_file = false;
    }
    const Stopwatch stopwatch;
    LiveProgress progress(report_.source.path, plan.format.rate, options.latency_seconds);
    RecordingFiles files(
        plan, to_stream_ ? LiveDestination{"-"} : live_destination(options, path),
        [&](const std::string& written) {
          log::info(fmt::format("  wrote {} ({})", written, plan.format.codec->name));
          report_.outputs[0].paths.push_back(written);
        });
    LiveFigures figures;
    try {
      record_feed(plan, backend, options.latency_seconds, files, figures,
                  [&] { progress.show(figures); });
    } catch (...) {
      figures_.add(figures);
      throw;
    }
    figures_.add(figures);
    report_.seconds += stopwatch.seconds();
    progress.summarise(figures, report_);
  }

  const Settings& settings_;
  bool to_stream_;
  ConvertOptions usual_;
  Setups setups_;
  std::pair<const std::deque<Setup>*, SourceColour> reading_;
  ClipReport& report_;
  LiveFigures figures_;
};

Source the_one_clip(const Call& call, const Settings& settings) {
  std::vector<Source> sources = find_clips(call.inputs, settings).sources;
  if (sources.size() != 1) {
    throw UsageError(
        fmt::format("-o - takes one clip, and {} holds {}", call.inputs[0], sources.size()),
        "Name one of them.");
  }
  return std::move(sources[0]);
}

std::string live_json(const RunReport& run, const LiveFigures& figures) {
  Json document = report_json(run);
  document["clips"][0]["live"] = {
      {"dropped_frames", figures.dropped},
      {"lost_frames", figures.lost},
      {"damaged_frames", figures.damaged},
      {"clock_jumps", figures.clock_jumps},
      {"latency_ms", {{"median", figures.median_latency()}, {"worst", figures.worst_latency()}}}};
  return json_document(document);
}

}  // namespace

bool is_live(const Call& call) {
  if (std::ranges::any_of(call.inputs, is_feed_address)) return true;
  for (const Option& option : convert_options()) {
    if (option.group == "Live input" && call.settings->is_in_call(option.id))
      throw UsageError(fmt::format("--{} is only for a live feed", option.id), "Leave it out.");
  }
  return writes_stream(call);
}

int live(const Call& call) {
  check_live_call(call);
  const bool to_stream = writes_stream(call);
  const Settings settings = to_stream ? call.settings->with("output", "./") : *call.settings;
  const std::string& input = call.inputs[0];
  const bool is_feed = is_feed_address(input);
  RunReport run;
  ClipReport& report = run.clips.emplace_back();
  LiveRun conversion(settings, to_stream, report);
  const ConvertOptions& usual = conversion.options();
  const FeedAddress address = feed_address(input, usual);
  run.backend = usual.backend == BackendChoice::Cuda ? "cuda" : "cpu";
  report.source = is_feed ? Source{shown_address(input)} : the_one_clip(call, settings);
  std::once_flag left_gpu;
  report.attempt([&] {
    conversion.check_place();
    Backend backend = choose_backend(usual);
    backend.on_leaving_gpu = [&](const Error& fault) {
      std::call_once(left_gpu, [&] {
        report.backend = "cpu";
        report.warnings.push_back(fmt::format("the CPU took over, because {}", fault.cause()));
        tell_warnings(report, report.warnings.size() - 1);
      });
    };
    run.backend = backend.id();
    log::info("Running on " + backend.description);
    is_feed ? conversion.record(address, backend) : conversion.stream_file(backend);
    report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  });
  log::set_status_line("");
  if (is_feed) report.frames = conversion.figures().frames;
  const bool never_started = ending_signal != 0 && !report.clip;
  if (never_started) report.error = "stopped before any picture had arrived. Nothing was written.";

  if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
  if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  if (usual.mhl && report.frames > 0) add_mhl_generation(output_folder(usual), run);
  Progress(-1).summarise(run);
  if (call.json) print(live_json(run, conversion.figures()));

  return never_started ? kExitSignal + ending_signal : exit_code(run);
}

}  // namespace rushes::cli
